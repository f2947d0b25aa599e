// What is kept before x1 changes or replaces data.
import {
  closeSync,
  existsSync,
  fsyncSync,
  mkdtempSync,
  openSync,
  readdirSync,
  renameSync,
  rmdirSync,
  rmSync,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { sql } from 'kysely';
import { codeOf, failed, messageOf } from '../../support/errors.ts';
import { draftOf, makePrivateDir } from '../../support/files.ts';
import { emulatorDir } from '../address.ts';
import { DAMAGED } from '../store/faults.ts';
import { sqliteFile } from '../store/location.ts';
import { type Db, now } from '../store/tables.ts';

const COPIES_KEPT = 3;

/** A whole database in one private file, with what is still in the write-ahead log. It appears only once it is whole. */
export async function copyDatabase(db: Db, file: string): Promise<void> {
  makePrivateDir(dirname(file));
  const draft = draftOf(file);
  const descriptor = openSync(draft, 'wx', 0o600);
  try {
    await sql`vacuum into ${draft}`.execute(db);
    fsyncSync(descriptor);
    renameSync(draft, file);
  } finally {
    closeSync(descriptor);
    rmSync(draft, { force: true });
  }
}

/** One copy for each version, so that a migration that keeps failing pushes out no other. */
export async function copyBeforeMigration(db: Db, version: number): Promise<string> {
  const folder = join(emulatorDir(), 'before-upgrade');
  const file = join(folder, `x1-version-${version}.db`);
  await copyDatabase(db, file).catch((error: unknown) => {
    // Nothing is wrong with the place of the copy.
    if (codeOf(error) === DAMAGED) throw error;
    throw failed(
      `cannot copy ${sqliteFile()} to ${file} before upgrading it: ${messageOf(error)}`,
      'The database was left as it is. Make room for the copy, and try again.',
    );
  });
  const others = readdirSync(folder).filter((name) => /^x1-version-\d+\.db$/.test(name) && name !== basename(file));
  const newestFirst = others.sort((a, b) => b.localeCompare(a, 'en', { numeric: true }));
  for (const name of newestFirst.slice(COPIES_KEPT - 1)) rmSync(join(folder, name));
  return file;
}

/** A new folder, which x1 never empties. */
export function newAsideFolder(parent = emulatorDir()): string {
  return mkdtempSync(join(makePrivateDir(join(parent, 'set-aside')), `${now().slice(0, 19).replaceAll(':', '-')}-`));
}

/** For a sound database that is about to be changed in place. Gives the folder of the copy. */
export async function copyDatabaseAside(db: Db): Promise<string> {
  const aside = newAsideFolder();
  await copyDatabase(db, join(aside, basename(sqliteFile()))).catch((error: unknown) => {
    rmdirSync(aside);
    throw failed(
      `cannot keep a copy of ${sqliteFile()}: ${messageOf(error)}`,
      'Nothing was changed. Make room for the copy, and try again.',
    );
  });
  return aside;
}

/** Moves the database out of the way of `replace`, and back if that fails. Gives its folder, unless there was no file. */
export async function withDatabaseAside<Result>(
  replace: () => Promise<Result>,
): Promise<{ result: Result; aside: string | undefined }> {
  const files = ['-shm', '-wal', '-journal', ''].map((suffix) => sqliteFile() + suffix);
  const present = files.filter((file) => existsSync(file));
  const aside = present.length > 0 ? newAsideFolder() : '';
  for (const file of present) renameSync(file, join(aside, basename(file)));
  try {
    return { result: await replace(), aside: aside || undefined };
  } catch (error) {
    for (const file of files) rmSync(file, { force: true });
    for (const file of present) renameSync(join(aside, basename(file)), file);
    if (aside) rmdirSync(aside);
    throw error;
  }
}
