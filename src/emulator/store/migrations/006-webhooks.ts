import type { Db } from '../tables.ts';
import { key, required, serialKey } from './columns.ts';

export async function up(db: Db): Promise<void> {
  await db.schema
    .createTable('webhooks')
    .addColumn('id', 'text', key)
    .addColumn('user_id', 'text', (column) => column.notNull().references('users.id').onDelete('cascade'))
    .addColumn('repo_id', 'text', (column) => column.notNull().references('hosted_repos.id').onDelete('cascade'))
    .addColumn('token_jti', 'text', (column) => column.references('repo_tokens.jti').onDelete('cascade'))
    .addColumn('bounds', 'text')
    .addColumn('url', 'text', required)
    .addColumn('created_at', 'text', required)
    .addUniqueConstraint('webhooks_target', ['repo_id', 'user_id', 'url'])
    .execute();
  await db.schema
    .createTable('webhook_deliveries')
    .addColumn('seq', 'integer', serialKey)
    .addColumn('id', 'text', (column) => column.notNull().unique())
    .addColumn('webhook_id', 'text', (column) => column.notNull().references('webhooks.id').onDelete('cascade'))
    .addColumn('raw', 'text', required)
    .addColumn('event', 'text')
    .addColumn('status', 'text', required)
    .addColumn('attempts', 'integer', required)
    .addColumn('next_attempt_at', 'text')
    .addColumn('response_status', 'integer')
    .addColumn('error', 'text')
    .addColumn('created_at', 'text', required)
    .execute();
  await db.schema.createIndex('webhook_deliveries_due').on('webhook_deliveries').column('next_attempt_at').execute();
  await db.schema
    .createIndex('webhook_deliveries_of')
    .on('webhook_deliveries')
    .columns(['webhook_id', 'seq'])
    .execute();
}
