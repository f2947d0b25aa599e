import { sql } from 'kysely';
import { isPostgres } from './dialect.ts';
import { applyMigrations } from './migrate.ts';
import type { Db, Tables } from './tables.ts';

export type Row = Record<string, string | number | null>;
export interface Page {
  table: string;
  rows: Row[];
}

/** A page is one line of a backup, and a patch is large. */
const pageRows = (table: string): number => (table === 'approval_patches' ? 10 : 500);

/** Triggers fill it again as the attachments are restored. */
const DERIVED = 'attachment_revisions';

/** Each table follows those that it refers to, and has columns that order its rows without a tie. */
const orders: Record<Exclude<keyof Tables, typeof DERIVED>, string[]> = {
  workspaces: ['id'],
  users: ['id'],
  secrets: ['id'],
  forges: ['id'],
  agents: ['id'],
  sessions: ['id'],
  attachments: ['id'],
  session_events: ['session_id', 'seq'],
  hosted_repos: ['id'],
  minted_tokens: ['id'],
  policy_rules: ['name'],
  approvals: ['id'],
  approval_patches: ['approval_id'],
  audit_logs: ['seq'],
  acls: ['repo_id', 'user_id'],
  // A token is younger than its parent.
  repo_tokens: ['created_at', 'jti'],
  ssh_keys: ['fingerprint'],
  webhooks: ['id'],
  webhook_deliveries: ['seq'],
  forge_links: ['user_id', 'forge_url'],
  grants: ['id'],
  connected_accounts: ['id'],
  sign_in_windows: ['name_hash'],
  announced_providers: ['domain'],
};
const serialKeys = { forges: 'id', attachments: 'id', webhook_deliveries: 'seq' };

/** Every row of every table. Call it in a transaction that sees one moment. */
export async function* readPages(db: Db): AsyncGenerator<Page> {
  const present = new Set((await db.introspection.getTables()).map(({ name }) => name));
  for (const [table, order] of Object.entries(orders).filter(([name]) => present.has(name))) {
    const key = sql.join(order.map((column) => sql.id(column)));
    for (let after = sql``; ; ) {
      const page = sql<Row>`select * from ${sql.id(table)} ${after} order by ${key} limit ${pageRows(table)}`;
      const { rows } = await page.execute(db);
      const last = rows.at(-1);
      if (!last) break;
      yield { table, rows };
      after = sql`where (${key}) > (${sql.join(order.map((column) => last[column]))})`;
    }
  }
}

/** Makes the tables anew as they were at `version`, fills them, and brings them up to date. Call it in a transaction. */
export async function replaceTables(db: Db, version: number, pages: AsyncIterable<Page>): Promise<void> {
  for (const table of ['schema_versions', DERIVED, ...Object.keys(orders).reverse()])
    await db.schema.dropTable(table).ifExists().execute();
  await applyMigrations(db, version);
  // A migration adds the default rules, which the backup's own replace.
  if ((await db.introspection.getTables()).some(({ name }) => name === 'policy_rules'))
    await db.deleteFrom('policy_rules').execute();
  for await (const { table, rows } of pages) {
    const columns = Object.keys(rows[0] ?? {});
    const names = sql.join(columns.map((column) => sql.id(column)));
    const values = sql.join(rows.map((row) => sql`(${sql.join(columns.map((column) => row[column]))})`));
    await sql`insert into ${sql.id(table)} (${names}) values ${values}`.execute(db);
  }
  await applyMigrations(db);
  if (!isPostgres(db)) return;
  for (const [table, column] of Object.entries(serialKeys)) {
    const counter = sql`pg_get_serial_sequence(${table}, ${column})`;
    await sql`select setval(${counter}, max(${sql.id(column)})) from ${sql.id(table)}`.execute(db);
  }
}
