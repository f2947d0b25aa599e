import { existsSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { explain } from '../../support/errors.ts';
import { makePrivateDir } from '../../support/files.ts';
import { shellQuote } from '../../support/text.ts';
import { labelHostedRepos, listHostedRepos } from '../store/hosted-repos.ts';
import { lastStartFile, lastStartIfSound, usedDatabase } from '../store/last-start.ts';
import { describeDatabase, isSameFolder, reposPath, type Storage, sqliteFile } from '../store/location.ts';
import { LATEST_VERSION, migrate, versionOf } from '../store/migrate.ts';
import type { Db } from '../store/tables.ts';
import { copyBeforeMigration, newAsideFolder } from './copies.ts';
import { unfinishedRestore } from './repo-swap.ts';
import { assertReposPresent, lacksRepos, markReposFolder } from './repos-folder.ts';

type Tell = (note: string) => void;

/** Makes the storage ready for a start, and tells of all that differs from the last one. */
export async function prepareStorage(db: Db, storage: Storage, tell: Tell): Promise<void> {
  await assertReposPresent(db, storage);
  await migrateWithCopy(db, storage, tell);

  const last = lastStartIfSound();
  if (last && !usedDatabase(last, storage)) {
    const before = last.postgres && !last.database ? 'PostgreSQL' : describeDatabase({ databaseUrl: last.database });
    tell(`the emulator now uses ${describeDatabase(storage)}. What it held stays in ${before}.`);
  }
  const lacks = await lacksRepos(db, storage);
  if (last && !isSameFolder({ reposDir: last.reposDir }, storage))
    tell(
      `hosted repos are now in ${reposPath(storage)}. None was moved from ${reposPath({ reposDir: last.reposDir })}.`,
    );
  else if (lacks) tell(`${reposPath(storage)} has none of the hosted repos. Check --repos-dir.`);
  makePrivateDir(reposPath(storage));
  if (storage.reposDir || lacks) markReposFolder(storage);
  labelHostedRepos({ reposDir: reposPath(storage) }, await listHostedRepos(db));
  const unfinished = unfinishedRestore(reposPath(storage));
  if (unfinished) tell(explain(unfinished));
  if (!last && existsSync(lastStartFile())) renameSync(lastStartFile(), join(newAsideFolder(), 'storage.json'));
}

export async function migrateWithCopy(db: Db, { databaseUrl }: Storage, tell: Tell): Promise<void> {
  const version = await versionOf(db);
  const copy = !databaseUrl && version > 0 && version < LATEST_VERSION && (await copyBeforeMigration(db, version));
  await migrate(db);
  if (!copy) return;
  const file = shellQuote(sqliteFile());
  tell(
    `the database was upgraded. A copy from before is ${copy}, which \`secret remove\` and \`secret rekey\` do not reach.\n` +
      'To go back to the older x1, and lose the changes since:\n' +
      `  x1 emulator stop && rm -f ${file}-wal ${file}-shm && cp ${shellQuote(copy)} ${file}`,
  );
}
