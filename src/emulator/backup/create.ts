import { existsSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { objectFormatAt } from '../../git/init.ts';
import { git, spawnGit } from '../../git/run.ts';
import { badInput, failed } from '../../support/errors.ts';
import { makePrivateDir } from '../../support/files.ts';
import { readPages } from '../store/dump.ts';
import { assertFoldersPresent, gitDirOf } from '../store/hosted-repos.ts';
import { reposPath, type Storage } from '../store/location.ts';
import { versionOf } from '../store/migrate.ts';
import { openStore } from '../store/open.ts';
import { type Db, type HostedRepoRow, now } from '../store/tables.ts';
import { BACKUP_FORMAT, type BackupSummary, type Entry, writeArchive } from './archive.ts';

/** The tables are of one moment, and each repo of a moment after it, so no row tells of a push that is missing. */
export async function createBackup(storage: Storage, target: string): Promise<BackupSummary> {
  const created_at = now();
  const isFolder = /[/\\]$/.test(target) || statSync(target, { throwIfNoEntry: false })?.isDirectory();
  const file = resolve(
    isFolder ? join(makePrivateDir(target), `x1-${created_at.replace(/[:.]/g, '-')}.backup`) : target,
  );
  if (existsSync(file)) throw badInput(`${file} already exists`, 'Give a new name, or a folder.');
  const summary = { file, created_at, rows: 0, repos: 0 };

  async function* entries(db: Db): AsyncGenerator<Entry> {
    const version = await versionOf(db);
    if (version === 0) throw failed('there is nothing to back up', 'The emulator has never run on this database.');
    yield { type: 'x1-backup', format: BACKUP_FORMAT, version, created_at };
    const repos: HostedRepoRow[] = [];
    for await (const page of readPages(db)) {
      if (page.table === 'hosted_repos') repos.push(...(page.rows as unknown as HostedRepoRow[]));
      summary.rows += page.rows.length;
      yield { type: 'rows', ...page };
    }
    summary.repos = repos.length;
    const place = { reposDir: reposPath(storage) };
    assertFoldersPresent(place, repos);
    for (const repo of repos) yield* repoEntries(repo, gitDirOf(place, repo));
  }

  const store = await openStore(storage);
  try {
    const snapshot = store.db.transaction().setIsolationLevel('repeatable read');
    await snapshot.execute((trx) => writeArchive(file, entries(trx)));
    return summary;
  } finally {
    await store.close();
  }
}

async function* repoEntries({ id, name }: HostedRepoRow, gitDir: string): AsyncGenerator<Entry> {
  const options = { env: { GIT_DIR: gitDir } };
  const head = await git(['symbolic-ref', 'HEAD'], options);
  yield { type: 'repo', id, head, object_format: await objectFormatAt(gitDir) };
  // Git makes no bundle of a repo without refs.
  if (!(await git(['for-each-ref', '--count=1'], options))) return;
  const child = spawnGit(['bundle', 'create', '--quiet', '-', '--all'], options);
  let said = '';
  child.stderr.on('data', (text) => {
    said += text;
  });
  const exited = new Promise((done) => child.on('close', done).on('error', done));
  child.stdin.end();
  for await (const piece of child.stdout) yield { type: 'bundle', id, data: (piece as Buffer).toString('base64') };
  if ((await exited) !== 0) throw failed(`cannot back up the repo ${name}:\n${said.trim()}`);
}
