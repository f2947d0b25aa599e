import { sql } from 'kysely';
import { isPostgres } from '../dialect.ts';
import type { Db } from '../tables.ts';
import { key, required } from './columns.ts';

export async function up(db: Db): Promise<void> {
  await db.schema
    .createTable('audit_logs')
    .addColumn('seq', 'integer', key)
    .addColumn('format', 'integer', required)
    .addColumn('timestamp', 'text', required)
    .addColumn('latest', 'text', required)
    .addColumn('organization_id', 'text', required)
    .addColumn('actor_type', 'text', required)
    .addColumn('actor_id', 'text')
    .addColumn('action', 'text', required)
    .addColumn('resource_type', 'text', required)
    .addColumn('resource_id', 'text')
    .addColumn('session_id', 'text')
    .addColumn('details', 'text', required)
    .addColumn('ip_address', 'text')
    .addColumn('user_agent', 'text')
    .addColumn('prev_hash', 'text', required)
    .addColumn('hash', 'text', required)
    .execute();
  for (const column of ['latest', 'actor_type', 'actor_id', 'action', 'resource_type', 'resource_id', 'session_id']) {
    await db.schema.createIndex(`audit_by_${column}`).on('audit_logs').columns([column, 'seq']).execute();
  }
  await sql`create index audit_late on audit_logs (seq) where "timestamp" < latest`.execute(db);
  await (isPostgres(db) ? preparePostgres(db) : forbidChanges(db));
}

async function preparePostgres(db: Db): Promise<void> {
  await sql`create or replace function audit_refuse() returns trigger language plpgsql
    as $$ begin raise exception 'the audit log is append-only'; end $$`.execute(db);
  await sql`create trigger audit_no_change before update or delete or truncate on audit_logs
    execute function audit_refuse()`.execute(db);
  // SQLite's function, for the top-level fields of `details` that are searched. PostgreSQL cannot decode a NUL.
  await sql`create or replace function json_extract(text, text) returns text language sql immutable
    as $$ select replace($1, '\\u0000', '\\ufffd')::json ->> substr($2, 3) $$`.execute(db);
}

async function forbidChanges(db: Db): Promise<void> {
  const refuse = "begin select raise(abort, 'the audit log is append-only'); end";
  for (const trigger of [
    'audit_no_update before update on audit_logs',
    'audit_no_delete before delete on audit_logs',
    // REPLACE would delete a row without firing the trigger above.
    'audit_no_replace before insert on audit_logs when new.seq <= (select max(seq) from audit_logs)',
  ]) {
    await sql.raw(`create trigger ${trigger} ${refuse}`).execute(db);
  }
}
