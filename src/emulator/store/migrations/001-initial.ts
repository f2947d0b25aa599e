import type { Db } from '../tables.ts';
import { key, required, serialKey } from './columns.ts';

export async function up(db: Db): Promise<void> {
  await db.schema
    .createTable('workspaces')
    .addColumn('id', 'text', key)
    .addColumn('slug', 'text', (column) => column.notNull().unique())
    .addColumn('name', 'text', required)
    .addColumn('created_at', 'text', required)
    .execute();
  await db.schema
    .createTable('users')
    .addColumn('id', 'text', key)
    .addColumn('email', 'text', (column) => column.notNull().unique())
    .addColumn('name', 'text', required)
    .addColumn('role', 'text', required)
    .addColumn('git_name', 'text')
    .addColumn('git_email', 'text')
    .addColumn('created_at', 'text', required)
    .execute();
  await db.schema
    .createTable('secrets')
    .addColumn('id', 'text', key)
    .addColumn('name', 'text', required)
    .addColumn('project', 'text', required)
    .addColumn('environment', 'text', required)
    .addColumn('version', 'integer', required)
    .addColumn('active', 'integer', required)
    .addColumn('key_id', 'text', required)
    .addColumn('sealed', 'text', required)
    .addColumn('created_at', 'text', required)
    .addUniqueConstraint('secrets_version', ['name', 'project', 'environment', 'version'])
    .execute();
  await db.schema
    .createTable('forges')
    .addColumn('id', 'integer', serialKey)
    .addColumn('name', 'text', (column) => column.notNull().unique())
    .addColumn('kind', 'text', required)
    .addColumn('url', 'text', required)
    .addColumn('revision', 'integer', (column) => column.notNull().defaultTo(1))
    .addColumn('created_at', 'text', required)
    .execute();
  await db.schema
    .createTable('agents')
    .addColumn('id', 'text', key)
    .addColumn('slug', 'text', (column) => column.notNull().unique())
    .addColumn('name', 'text', required)
    .addColumn('settings', 'text', required)
    .addColumn('created_by', 'text', required)
    .addColumn('created_at', 'text', required)
    .execute();
  await db.schema
    .createTable('sessions')
    .addColumn('id', 'text', key)
    .addColumn('agent_id', 'text')
    .addColumn('user_id', 'text', required)
    .addColumn('resumed_from', 'text')
    .addColumn('status', 'text', required)
    .addColumn('error_message', 'text')
    .addColumn('sidecar_token_hash', 'text', (column) => column.notNull().unique())
    .addColumn('sidecar_host', 'text')
    .addColumn('sidecar_pid', 'integer')
    .addColumn('created_at', 'text', required)
    .addColumn('completed_at', 'text')
    .execute();
  await db.schema.createIndex('sessions_by_time').on('sessions').column('created_at').execute();
  await db.schema.createIndex('sessions_by_status').on('sessions').column('status').execute();
  await db.schema
    .createTable('attachments')
    .addColumn('id', 'integer', serialKey)
    .addColumn('agent_id', 'text', (column) => column.references('agents.id').onDelete('cascade'))
    .addColumn('session_id', 'text', (column) => column.references('sessions.id').onDelete('cascade'))
    .addColumn('forge_id', 'integer', (column) => column.notNull().references('forges.id').onDelete('cascade'))
    .addColumn('repo_full_name', 'text', required)
    .addColumn('repo_key', 'text', required)
    .addColumn('branch', 'text', required)
    .addColumn('mount_path', 'text', required)
    .addColumn('auto_push', 'integer', required)
    .addColumn('limits', 'text', required)
    .addUniqueConstraint('attachments_of_agent', ['agent_id', 'repo_key'])
    .addUniqueConstraint('attachments_of_session', ['session_id', 'repo_key'])
    .execute();
  await db.schema
    .createTable('session_events')
    .addColumn('id', 'text', required)
    .addColumn('session_id', 'text', (column) => column.notNull().references('sessions.id').onDelete('cascade'))
    .addColumn('seq', 'integer', required)
    .addColumn('type', 'text', required)
    .addColumn('payload', 'text', required)
    .addColumn('timestamp', 'text', required)
    .addPrimaryKeyConstraint('session_events_order', ['session_id', 'seq'])
    .execute();
  await db.schema
    .createTable('hosted_repos')
    .addColumn('id', 'text', key)
    .addColumn('name', 'text', required)
    .addColumn('name_key', 'text', (column) => column.notNull().unique())
    .addColumn('description', 'text', required)
    .addColumn('default_branch', 'text', required)
    .addColumn('created_at', 'text', required)
    .execute();
}
