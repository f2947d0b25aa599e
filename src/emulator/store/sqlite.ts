import { truncateSync } from 'node:fs';
import { type Driver, Kysely, SqliteDialect, type SqliteStatement, sql } from 'kysely';
import Database from 'libsql';
import { joiningChanges } from './change.ts';
import { namingFile } from './faults.ts';
import type { Db, Tables } from './tables.ts';

const MAX_CACHED_STATEMENTS = 500;

class Dialect extends SqliteDialect {
  override createDriver(): Driver {
    return joiningChanges(super.createDriver());
  }
}

export function openSqlite(path: string): Db {
  const database = new Database(path);
  namingFile(path, () =>
    database.exec('pragma busy_timeout = 5000; pragma foreign_keys = on; pragma secure_delete = on'),
  );
  const compile = (text: string): SqliteStatement => {
    const statement = namingFile(path, () => database.prepare(text) as SqliteStatement);
    return {
      reader: statement.reader,
      all: (parameters) => namingFile(path, () => statement.all(parameters)),
      run: (parameters) => namingFile(path, () => statement.run(parameters)),
      iterate: (parameters) => statement.iterate(parameters),
    };
  };

  const statements = new Map<string, SqliteStatement>();
  const prepare = (text: string): SqliteStatement => {
    if (statements.size >= MAX_CACHED_STATEMENTS) statements.clear();
    const statement = statements.get(text) ?? compile(text);
    statements.set(text, statement);
    return statement;
  };
  return new Kysely<Tables>({ dialect: new Dialect({ database: { prepare, close: () => database.close() } }) });
}

/** Changes the file, so it comes after the check of its version. */
export async function useWriteAheadLog(db: Db): Promise<void> {
  await sql`pragma journal_mode = wal`.execute(db);
  // In WAL mode, NORMAL keeps every commit through a crash of the process without a disk flush for each.
  await sql`pragma synchronous = normal`.execute(db);
}

/** Takes a lock that the operating system releases when the process dies, however it dies. */
export function tryLock(path: string): { release(): void } | undefined {
  const lock = new Database(path);
  try {
    // Two that start together each hold a shared lock for a moment, and must not both give up.
    lock.exec('pragma busy_timeout = 200; pragma journal_mode = memory; begin exclusive');
    return { release: () => lock.close() };
  } catch (error) {
    lock.close();
    if (String(error).includes('locked')) return undefined;
    if (!String(error).includes('not a database')) throw error;
    // It holds nothing. Emptied in place, it is still the file that others lock.
    truncateSync(path);
    return tryLock(path);
  }
}
