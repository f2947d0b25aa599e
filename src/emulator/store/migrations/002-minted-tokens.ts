import type { Db } from '../tables.ts';
import { key, required } from './columns.ts';

export async function up(db: Db): Promise<void> {
  await db.schema
    .createTable('minted_tokens')
    .addColumn('id', 'text', key)
    .addColumn('forge_id', 'integer', required)
    .addColumn('session_id', 'text')
    .addColumn('repo', 'text')
    .addColumn('access', 'text', required)
    .addColumn('credential_version', 'text', required)
    .addColumn('revoke_after', 'text')
    .addColumn('expires_at', 'text')
    .execute();
  await db.schema
    .alterTable('attachments')
    .addColumn('revision', 'text', (column) => column.notNull().defaultTo(''))
    .execute();
}
