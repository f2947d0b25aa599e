import { appendFileSync, existsSync, mkdtempSync, readdirSync, renameSync, rmSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { initBare, objectFormatAt } from '../../git/init.ts';
import { git } from '../../git/run.ts';
import { badInput, failed } from '../../support/errors.ts';
import { makePrivateDir } from '../../support/files.ts';
import type { Keyring } from '../keyring.ts';
import { newAsideFolder } from '../recovery/copies.ts';
import { dropUnreadableSecrets } from '../recovery/lost-key.ts';
import { markReposFolder } from '../recovery/repos-folder.ts';
import { appendAudit } from '../store/audit/append.ts';
import { signingKeyId } from '../store/bootstrap.ts';
import { type Page, replaceTables } from '../store/dump.ts';
import { reposPath, type Storage } from '../store/location.ts';
import { LATEST_VERSION, versionOf } from '../store/migrate.ts';
import { openStore } from '../store/open.ts';
import type { Db, SecretRow } from '../store/tables.ts';
import { BACKUP_FORMAT, BACKUP_NAME, type BackupSummary, type Entry, readArchive } from './archive.ts';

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
  reposAside: string | undefined;
}

/** Reads a backup to its end, or the newest one of a folder, and refuses it unless it is whole and known. */
export async function surveyBackup(
  source: string,
): Promise<{ file: string; created_at: string; secrets: SecretRow[] }> {
  const found = { file: backupAt(resolve(source)), created_at: '', secrets: [] as SecretRow[] };
  for await (const entry of readArchive(found.file)) {
    if (entry.type === 'rows' && entry.table === 'secrets')
      found.secrets.push(...(entry.rows as unknown as SecretRow[]));
    if (entry.type !== 'x1-backup') continue;
    if (entry.format > BACKUP_FORMAT || entry.version > LATEST_VERSION)
      throw failed('the backup is from a newer version of x1', 'Nothing was changed. Upgrade x1.');
    found.created_at = entry.created_at;
  }
  return found;
}

/**
 * Unpacks a surveyed backup. Then one transaction replaces the tables, and the repos move in as it ends.
 * In a recovery nobody could back up the repos that it replaces, so they are set aside.
 */
export async function restoreBackup(
  storage: Storage,
  file: string,
  { keyring, isRecovery }: { keyring: Keyring; isRecovery: boolean },
): Promise<Restored> {
  const reposDir = makePrivateDir(reposPath(storage));
  const store = await openStore(storage, { mayBeEmpty: true });
  const stage = mkdtempSync(join(reposDir, '.restore-'));
  const moved: [from: string, to: string][] = [];
  const move = (from: string, to: string): void => {
    renameSync(from, to);
    moved.unshift([from, to]);
  };
  try {
    const inUse = (await versionOf(store.db)) > 0;
    const staged = await unpack(file, stage);
    const keyBefore = inUse ? await signingKeyId(store.db) : undefined;
    const workspace = inUse ? await store.db.selectFrom('workspaces').selectAll().executeTakeFirst() : undefined;
    // Where the last version is unknown, the clock is past it.
    const policyVersion = workspace?.policy_version ?? (isRecovery ? Math.floor(Date.now() / 1000) : 0);
    let reposAside: string | undefined;
    const lost = await store.db.transaction().execute(async (trx) => {
      await restoreTables(trx, staged, policyVersion);
      const dropped = await dropUnreadableSecrets(trx, keyring);
      for (const id of staged.repoIds) {
        const gitDir = join(reposDir, `${id}.git`);
        if (existsSync(gitDir)) {
          if (isRecovery) reposAside ??= newAsideFolder(reposDir);
          move(gitDir, reposAside ? join(reposAside, `${id}.git`) : join(stage, `${id}.replaced`));
        }
        move(join(stage, `${id}.git`), gitDir);
      }
      if (storage.reposDir) markReposFolder(storage);
      return dropped;
    });
    moved.length = 0;
    return { summary: staged.summary, newSigningKey: keyBefore !== (await signingKeyId(store.db)), lost, reposAside };
  } finally {
    await store.close();
    // If this fails, the stage stays, with the repos that were replaced.
    for (const [from, to] of moved) renameSync(to, from);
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
