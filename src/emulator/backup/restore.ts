import { appendFileSync, existsSync, mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Selectable } from 'kysely';
import { initBare, objectFormatAt } from '../../git/init.ts';
import { git } from '../../git/run.ts';
import { ownerMark, removeAbandoned } from '../../support/abandoned.ts';
import { badInput, failed } from '../../support/errors.ts';
import { makePrivateDir } from '../../support/files.ts';
import type { Keyring } from '../keyring.ts';
import { copyDatabaseAside } from '../recovery/copies.ts';
import { dropUnreadableSecrets, type SecretOwners } from '../recovery/lost-key.ts';
import { RepoSwap } from '../recovery/repo-swap.ts';
import { markReposFolder } from '../recovery/repos-folder.ts';
import { appendAudit } from '../store/audit/append.ts';
import { signingKeyId } from '../store/bootstrap.ts';
import { type Page, replaceTables } from '../store/dump.ts';
import { gitDirOf, labelHostedRepos, listHostedRepos } from '../store/hosted-repos.ts';
import { reposPath, type Storage } from '../store/location.ts';
import { LATEST_VERSION, versionOf } from '../store/migrate.ts';
import { openStore } from '../store/open.ts';
import { rekeySecrets } from '../store/secrets.ts';
import type { Db, Tables } from '../store/tables.ts';
import { BACKUP_FORMAT, BACKUP_NAME, type BackupSummary, type Entry, readArchive } from './archive.ts';

const STAGE_PREFIX = '.restore-';

interface Staged {
  summary: BackupSummary;
  version: number;
  repoIds: string[];
}

export interface Restored {
  summary: BackupSummary;
  newSigningKey: boolean;
  /** The credentials that the keyring could not open, and that were left out. */
  lost: string[];
  /** The folders that hold what was replaced. */
  databaseAside: string | undefined;
  reposAside: string[];
}

/** The rows by which a restore is described before it begins. */
export type Contents = SecretOwners & { [Table in 'secrets' | 'agents' | 'hosted_repos']: Selectable<Tables[Table]>[] };

export interface Survey {
  file: string;
  created_at: string;
  contents: Contents;
}

/** Reads a backup to its end, or the newest one of a folder, and refuses it unless it is whole and known. */
export async function surveyBackup(source: string): Promise<Survey> {
  const contents = { secrets: [], agents: [], hosted_repos: [], users: [], forges: [], connected_accounts: [] };
  const rowsOf = new Map<string, unknown[]>(Object.entries(contents));
  const found = { file: backupAt(resolve(source)), created_at: '', contents };
  for await (const entry of readArchive(found.file)) {
    if (entry.type === 'rows') rowsOf.get(entry.table)?.push(...entry.rows);
    if (entry.type !== 'x1-backup') continue;
    if (entry.format > BACKUP_FORMAT || entry.version > LATEST_VERSION)
      throw failed('the backup is from a newer version of x1', 'Nothing was changed. Upgrade x1.');
    found.created_at = entry.created_at;
  }
  return found;
}

interface RestoreOptions {
  keyring: Keyring;
  /** The database that was there could not be read. */
  isRecovery: boolean;
  dropsSecrets: boolean;
  /** Seals every secret with the keyring's first key, since the emulator will not have all the others. */
  reseals: boolean;
}

/**
 * Unpacks a surveyed backup. Then one transaction replaces the tables, and the repos move in as it ends.
 * The repos that it replaces or removes are set aside, and so is a copy of a SQLite database.
 */
export async function restoreBackup(storage: Storage, file: string, options: RestoreOptions): Promise<Restored> {
  const { keyring } = options;
  const reposDir = makePrivateDir(reposPath(storage));
  const store = await openStore(storage, { mayBeEmpty: true });
  removeAbandoned(reposDir, STAGE_PREFIX);
  const stage = mkdtempSync(join(reposDir, STAGE_PREFIX + ownerMark()));
  const swap = new RepoSwap(reposDir);
  let databaseAside: string | undefined;
  let isCommitted = false;
  try {
    const inUse = (await versionOf(store.db)) > 0;
    const staged = await unpack(file, stage);
    const keyBefore = inUse ? await signingKeyId(store.db) : undefined;
    const workspace = inUse ? await store.db.selectFrom('workspaces').selectAll().executeTakeFirst() : undefined;
    // Where the last version is unknown, the clock is past it.
    const policyVersion = workspace?.policy_version ?? (options.isRecovery ? Math.floor(Date.now() / 1000) : 0);
    const reposBefore = inUse ? await listHostedRepos(store.db) : [];
    labelHostedRepos({ reposDir }, reposBefore);
    if (inUse && !storage.databaseUrl) databaseAside = await copyDatabaseAside(store.db);
    const lost = await store.db.transaction().execute(async (trx) => {
      await restoreTables(trx, staged, policyVersion);
      const dropped = options.dropsSecrets ? await dropUnreadableSecrets(trx, keyring) : [];
      if (options.reseals) await rekeySecrets(trx, keyring);
      labelHostedRepos({ reposDir: stage }, await listHostedRepos(trx));
      for (const repo of reposBefore)
        if (!repo.path && !staged.repoIds.includes(repo.id)) swap.setAside(gitDirOf({ reposDir }, repo));
      for (const id of staged.repoIds) swap.moveIn(join(stage, `${id}.git`));
      if (storage.reposDir) markReposFolder(storage);
      return dropped;
    });
    isCommitted = true;
    const reposAside = swap.finish();
    const newSigningKey = keyBefore !== (await signingKeyId(store.db));
    return { summary: staged.summary, newSigningKey, lost, databaseAside, reposAside };
  } finally {
    await store.close();
    if (!isCommitted) swap.undo();
    if (!isCommitted && databaseAside) rmSync(databaseAside, { recursive: true });
    rmSync(stage, { recursive: true, force: true });
  }
}

function backupAt(path: string): string {
  const stat = statSync(path, { throwIfNoEntry: false });
  if (stat?.isFile()) return path;
  const names = stat?.isDirectory() ? readdirSync(path).filter((name) => BACKUP_NAME.test(name)) : [];
  const newest = names.sort().at(-1);
  if (!newest) throw badInput(`there is no backup at ${path}`, 'Make one with: x1 emulator backup');
  return join(path, newest);
}

async function unpack(file: string, stage: string): Promise<Staged> {
  const summary = { file, created_at: '', rows: 0, repos: 0 };
  const repos = new Map<string, Extract<Entry, { type: 'repo' }>>();
  let version = 0;
  for await (const entry of readArchive(file)) {
    if (entry.type === 'x1-backup') {
      version = entry.version;
      summary.created_at = entry.created_at;
    }
    if (entry.type === 'rows') summary.rows += entry.rows.length;
    if (entry.type === 'repo') repos.set(entry.id, entry);
    if (entry.type === 'bundle') appendFileSync(join(stage, `${entry.id}.bundle`), entry.data, 'base64');
  }
  for (const { id, head, object_format } of repos.values()) {
    const [gitDir, bundle] = [join(stage, `${id}.git`), join(stage, `${id}.bundle`)];
    const options = { env: { GIT_DIR: gitDir } };
    // An older backup does not say, but its bundle does.
    await initBare(gitDir, object_format ?? (existsSync(bundle) ? await objectFormatAt(bundle) : 'sha1'));
    if (existsSync(bundle)) await git(['fetch', '--quiet', '--no-auto-gc', bundle, '+refs/*:refs/*'], options);
    await git(['symbolic-ref', 'HEAD', head], options);
    rmSync(bundle, { force: true });
  }
  return { summary: { ...summary, repos: repos.size }, version, repoIds: [...repos.keys()] };
}

async function restoreTables(db: Db, { summary, version }: Staged, policyVersion: number): Promise<void> {
  async function* pages(): AsyncGenerator<Page> {
    for await (const entry of readArchive(summary.file)) if (entry.type === 'rows') yield entry;
  }
  await replaceTables(db, version, pages());
  // A folder that an admin named is never written to; its repo now lives with the others.
  await db.updateTable('hosted_repos').set({ path: null }).execute();
  // Sidecars keep the rules by their version, so none may be used twice.
  await db
    .updateTable('workspaces')
    .set((eb) => ({ policy_version: eb('policy_version', '+', policyVersion) }))
    .execute();
  await appendAudit(db, {
    actor_type: 'system',
    action: 'emulator.restore',
    resource_type: 'backup',
    resource_id: summary.created_at,
  });
}
