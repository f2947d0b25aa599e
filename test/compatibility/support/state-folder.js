// A state folder as text: its database as SQL, and its other files in one JSON object.
import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'libsql';

const DATABASE = 'emulator/x1.db';
/** Above every system's limit, so that no recorded id is ever taken for a living process. */
const NO_PID = 2 ** 30;
const isLeftOut = (name) =>
  name.startsWith(DATABASE) || /^programs\b|(^emulator\/lock|\.pid|\.log|\.sample)$/.test(name);

const literal = (value) => (typeof value === 'string' ? `'${value.replaceAll("'", "''")}'` : String(value));

/** The rows of each table. */
export function rowsOf(database) {
  const tables = database.prepare("select name from sqlite_master where type = 'table'").all();
  return Object.fromEntries(tables.map(({ name }) => [name, database.prepare(`select * from "${name}"`).all()]));
}

export function dumpDatabase(stateDir) {
  const database = new Database(join(stateDir, DATABASE));
  database.exec('pragma busy_timeout = 5000; begin');
  const schema = database
    .prepare("select type, sql from sqlite_master where sql not null and name not like 'sqlite_%'")
    .all();
  const { sqlite_sequence = [], ...tables } = rowsOf(database);
  database.exec('commit');
  const inserts = (table, rows) =>
    rows.map((row) => `insert into "${table}" values (${Object.values(row).map(literal).join(', ')})`);
  const statements = [
    'pragma foreign_keys = off',
    ...schema.filter(({ type }) => type === 'table').map(({ sql }) => sql),
    ...Object.entries(tables).flatMap(([table, rows]) => inserts(table, rows)),
    ...(sqlite_sequence.length > 0
      ? ['delete from sqlite_sequence', ...inserts('sqlite_sequence', sqlite_sequence)]
      : []),
    ...schema.filter(({ type }) => type !== 'table').map(({ sql }) => sql),
  ];
  return { tables, sql: statements.map((statement) => `${statement};\n`).join('') };
}

/** A folder is null, a text file its text, and any other `{ base64 }`. Each address on loopback is `$EMULATOR`. */
export function packFiles(stateDir) {
  const pack = (file) => {
    if (statSync(file).isDirectory()) return null;
    const bytes = readFileSync(file);
    if (bytes.includes(0) || !Buffer.from(String(bytes)).equals(bytes)) return { base64: bytes.toString('base64') };
    return String(bytes)
      .replace(/http:\/\/127\.0\.0\.1:\d+/g, '$EMULATOR')
      .replace(/(?<="pid":)\d+/, NO_PID);
  };
  const names = readdirSync(stateDir, { recursive: true }).filter((name) => !isLeftOut(name));
  return Object.fromEntries(names.sort().map((name) => [name, pack(join(stateDir, name))]));
}

export function unpackState(stateDir, { files, sql }, emulatorUrl) {
  mkdirSync(stateDir, { mode: 0o700 });
  for (const [name, content] of Object.entries(files)) {
    const path = join(stateDir, name);
    if (content === null) mkdirSync(path, { mode: 0o700 });
    else if (typeof content === 'string')
      writeFileSync(path, content.replaceAll('$EMULATOR', emulatorUrl), { mode: 0o600 });
    else writeFileSync(path, Buffer.from(content.base64, 'base64'), { mode: 0o600 });
  }
  writeFileSync(join(stateDir, DATABASE), '', { mode: 0o600 });
  const database = new Database(join(stateDir, DATABASE));
  database.exec(`pragma synchronous = off; ${sql} pragma journal_mode = wal`);
  database.close();
}
