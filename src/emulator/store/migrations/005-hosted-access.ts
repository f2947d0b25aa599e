import type { ColumnDefinitionBuilder } from 'kysely';
import type { Db } from '../tables.ts';
import { key, required } from './columns.ts';

const ownedBy = (target: string) => (column: ColumnDefinitionBuilder) =>
  column.notNull().references(target).onDelete('cascade');

export async function up(db: Db): Promise<void> {
  await db.schema.alterTable('hosted_repos').addColumn('path', 'text').execute();
  await db.schema
    .createTable('acls')
    .addColumn('user_id', 'text', ownedBy('users.id'))
    .addColumn('repo_id', 'text', ownedBy('hosted_repos.id'))
    .addColumn('rule', 'text', required)
    .addColumn('updated_at', 'text', required)
    .addPrimaryKeyConstraint('acls_key', ['repo_id', 'user_id'])
    .execute();
  await db.schema
    .createTable('repo_tokens')
    .addColumn('jti', 'text', key)
    .addColumn('user_id', 'text', ownedBy('users.id'))
    .addColumn('repo_id', 'text', ownedBy('hosted_repos.id'))
    .addColumn('parent_jti', 'text', (column) => column.references('repo_tokens.jti').onDelete('cascade'))
    .addColumn('bounds', 'text', required)
    .addColumn('label', 'text', required)
    .addColumn('created_at', 'text', required)
    .addColumn('expires_at', 'text', required)
    .execute();
  await db.schema
    .createTable('ssh_keys')
    .addColumn('fingerprint', 'text', key)
    .addColumn('user_id', 'text', ownedBy('users.id'))
    .addColumn('token_jti', 'text', (column) => column.references('repo_tokens.jti').onDelete('cascade'))
    .addColumn('key_type', 'text', required)
    .addColumn('key_data', 'text', required)
    .addColumn('label', 'text', required)
    .addColumn('created_at', 'text', required)
    .execute();
}
