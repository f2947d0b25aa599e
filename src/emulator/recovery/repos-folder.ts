// A folder of hosted repos that is gone, as on a disk that is not mounted, is not made anew.
import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { X1Error } from '../../support/errors.ts';
import { makePrivateDir } from '../../support/files.ts';
import { UNAVAILABLE } from '../store/faults.ts';
import { lastStartIfSound } from '../store/last-start.ts';
import { isSameFolder, reposPath, type Storage } from '../store/location.ts';
import { versionOf } from '../store/migrate.ts';
import type { Db } from '../store/tables.ts';

const MARK = '.x1-repos';

const isVacant = (folder: string): boolean =>
  !existsSync(folder) || !readdirSync(folder).some((name) => name === MARK || name.endsWith('.git'));

/** Whether the database lists repos, and the folder has none. */
export async function lacksRepos(db: Db, storage: Storage): Promise<boolean> {
  if (!isVacant(reposPath(storage)) || (await versionOf(db)) === 0) return false;
  const repos = await db.selectFrom('hosted_repos').selectAll().execute();
  return repos.some(({ path }) => !path);
}

export async function assertReposPresent(db: Db, storage: Storage): Promise<void> {
  const [last, folder] = [lastStartIfSound(), reposPath(storage)];
  if (!last || !isSameFolder({ reposDir: last.reposDir }, storage) || !isVacant(folder)) return;
  const isMissing = !existsSync(folder);
  const isGone = storage.reposDir
    ? isMissing || last.reposMarked || (await lacksRepos(db, storage))
    : // The repos of a shared database may all be another server's.
      (isMissing || !storage.databaseUrl) && (await lacksRepos(db, storage));
  if (!isGone) return;
  throw new X1Error('failed', `${folder}, where the emulator keeps hosted repos, is ${isMissing ? 'gone' : 'empty'}`, {
    code: UNAVAILABLE,
    fix:
      'Mount its disk. If it has moved: x1 emulator start --repos-dir DIR\n' +
      'If it is lost: x1 emulator restore BACKUP --force, or with no backup: x1 emulator reset repos',
  });
}

/** Makes the folder, with a file that tells it from a bare mount point. */
export function markReposFolder(storage: Storage): void {
  const mark = join(makePrivateDir(reposPath(storage)), MARK);
  if (!existsSync(mark)) writeFileSync(mark, '', { mode: 0o600 });
}
