import { sql } from 'kysely';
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
  await forbidChanges(db);
}

/** The only part that is written for SQLite. */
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
