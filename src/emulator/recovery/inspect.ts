import { sql } from 'kysely';
import { damaged } from '../store/faults.ts';
import { type Storage, sqliteFile } from '../store/location.ts';
import { openStore } from '../store/open.ts';
import type { Db } from '../store/tables.ts';

/** Opens the database for `work`, once every page of a SQLite file has been read and found sound. */
export async function withSoundDatabase<Result>(storage: Storage, work: (db: Db) => Promise<Result>): Promise<Result> {
  const store = await openStore(storage);
  try {
    if (!storage.databaseUrl) {
      const [row] = (await sql<{ quick_check: string }>`pragma quick_check(1)`.execute(store.db)).rows;
      if (row?.quick_check !== 'ok')
        throw damaged(`${sqliteFile()} is damaged: ${row?.quick_check.split('\n').at(-1)}`);
    }
    return await work(store.db);
  } finally {
    await store.close();
  }
}
