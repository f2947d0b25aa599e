import { defaultRules } from '../../../policy/default-rules.ts';
import type { Db } from '../tables.ts';
import { key, required } from './columns.ts';

export async function up(db: Db): Promise<void> {
  await db.schema
    .createTable('policy_rules')
    .addColumn('name', 'text', key)
    .addColumn('rule', 'text', required)
    .execute();
  await db
    .insertInto('policy_rules')
    .values(defaultRules.map((rule) => ({ name: rule.name, rule: JSON.stringify(rule) })))
    .execute();
  await db.schema
    .alterTable('workspaces')
    .addColumn('policy_version', 'integer', (column) => column.notNull().defaultTo(1))
    .execute();

  await db.schema
    .alterTable('users')
    .addColumn('username', 'text', (column) => column.notNull().defaultTo('owner'))
    .execute();
  await db.schema.alterTable('users').addColumn('password_hash', 'text').execute();
  await db.schema.createIndex('users_by_username').unique().on('users').column('username').execute();

  await db.schema
    .createTable('approvals')
    .addColumn('id', 'text', key)
    .addColumn('session_id', 'text', required)
    .addColumn('user_id', 'text', required)
    .addColumn('agent_slug', 'text')
    .addColumn('subject_hash', 'text', required)
    .addColumn('action', 'text', required)
    .addColumn('resource', 'text', required)
    .addColumn('reason', 'text', required)
    .addColumn('details', 'text', required)
    .addColumn('needs_admin', 'integer', required)
    .addColumn('status', 'text', required)
    .addColumn('decided_by', 'text')
    .addColumn('comment', 'text')
    .addColumn('created_at', 'text', required)
    .addColumn('expires_at', 'text', required)
    .addColumn('collected_at', 'text')
    .execute();
  await db.schema.createIndex('approvals_by_subject').on('approvals').column('subject_hash').execute();
  await db.schema.createIndex('approvals_by_time').on('approvals').column('created_at').execute();
}
