import { sql } from 'kysely';
import { isPostgres } from '../dialect.ts';
import type { Db } from '../tables.ts';
import { key, required } from './columns.ts';

export async function up(db: Db): Promise<void> {
  await db.schema
    .createTable('grants')
    .addColumn('id', 'text', key)
    .addColumn('user_id', 'text', (column) => column.notNull().references('users.id').onDelete('cascade'))
    .addColumn('tool_scope', 'text', required)
    .addColumn('scope', 'text', required)
    .addColumn('session_id', 'text', (column) => column.references('sessions.id').onDelete('cascade'))
    .addColumn('reason', 'text')
    .addColumn('granted_by_user_id', 'text', required)
    .addColumn('granted_at', 'text', required)
    .addColumn('consumed_at', 'text')
    .addColumn('revoked_at', 'text')
    .execute();
  await db.schema.createIndex('grants_of').on('grants').columns(['user_id', 'tool_scope']).execute();
  await db.schema
    .createTable('connected_accounts')
    .addColumn('id', 'text', key)
    .addColumn('user_id', 'text', (column) => column.notNull().references('users.id').onDelete('cascade'))
    .addColumn('provider', 'text', required)
    .addColumn('connected_at', 'text', required)
    .addUniqueConstraint('connected_accounts_of', ['user_id', 'provider'])
    .execute();
  // No foreign key reaches a secret, and tokens must also go when their user's removal cascades here.
  if (isPostgres(db)) {
    await sql`create or replace function delete_account_tokens() returns trigger language plpgsql
      as $$ begin delete from secrets where name = 'oauth:' || old.id; return null; end $$`.execute(db);
    await sql`create trigger connected_accounts_tokens after delete on connected_accounts
      for each row execute function delete_account_tokens()`.execute(db);
    return;
  }
  await sql`create trigger connected_accounts_tokens after delete on connected_accounts
    begin delete from secrets where name = 'oauth:' || old.id; end`.execute(db);
}
