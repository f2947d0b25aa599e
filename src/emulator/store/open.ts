import { readFileSync, statSync } from 'node:fs';
import { Turns } from '../../support/concurrency.ts';
import { makePrivateDir } from '../../support/files.ts';
import { processExists } from '../../support/processes.ts';
import { emulatorDir, readAddress } from '../address.ts';
import { damaged } from './faults.ts';
import { lastStartIfSound, usedDatabase } from './last-start.ts';
import { describeDatabase, type Storage, sqliteFile } from './location.ts';
import { assertKnownVersion } from './migrate.ts';
import { openSqlite, useWriteAheadLog } from './sqlite.ts';
import type { Store } from './store.ts';
import { losesCommits } from './wal.ts';

const SMALLEST_PAGE = 512;

/** Before anything is written, refuses a database from a newer version, and one that has lost what it held. */
export async function openStore(storage: Storage, { mayBeEmpty = false } = {}): Promise<Store> {
  const { databaseUrl } = storage;
  const heldData = !mayBeEmpty && usedDatabase(lastStartIfSound(), storage);
  const store = databaseUrl ? await (await import('./postgres.ts')).openPostgres(databaseUrl) : openLocal(heldData);
  try {
    if ((await assertKnownVersion(store.db)) === 0 && heldData)
      throw damaged(`${describeDatabase(storage)} is empty, and the emulator had its data there`);
    if (!databaseUrl) await useWriteAheadLog(store.db);
    return store;
  } catch (error) {
    await store.close();
    throw error;
  }
}

function openLocal(heldData: boolean): Store {
  makePrivateDir(emulatorDir());
  assertWhole(sqliteFile(), heldData);
  const db = openSqlite(sqliteFile());
  const turns = new Turns();
  return { db, inTurn: (key, task) => turns.take(key, task), close: () => db.destroy() };
}

/** SQLite would pass over each of these, and delete the log. */
function assertWhole(file: string, heldData: boolean): void {
  const log = `${file}-wal`;
  const [size, logSize] = [file, log].map((path) => statSync(path, { throwIfNoEntry: false })?.size);
  if (!size && (heldData || logSize)) {
    const message = `${file} is ${size === 0 ? 'empty' : 'missing'}, and the emulator had its data there`;
    throw damaged(message, 'If you moved it, put it back.');
  }
  if (size && size % SMALLEST_PAGE !== 0 && !logSize)
    throw damaged(`${file} is damaged: it is cut short, or is not a database`);
  const { pid } = readAddress() ?? {};
  const isBeingWritten = pid !== undefined && processExists(pid);
  if (logSize && !isBeingWritten && losesCommits(readFileSync(log)))
    throw damaged(`${log} is damaged`, 'It holds the latest changes. To go on without them, move it away.');
}
