import type { Db } from '../tables.ts';
import { required } from './columns.ts';

export async function up(db: Db): Promise<void> {
  await db.schema
    .createTable('forge_links')
    .addColumn('user_id', 'text', (column) => column.notNull().references('users.id').onDelete('cascade'))
    .addColumn('forge_url', 'text', required)
    .addColumn('login', 'text', required)
    .addColumn('email', 'text', required)
    .addColumn('updated_at', 'text', required)
    .addPrimaryKeyConstraint('forge_links_key', ['user_id', 'forge_url'])
    .execute();
  for (const name of ['as_owner', 'owner_version', 'owner_applied']) {
    await db.schema
      .alterTable('sessions')
      .addColumn(name, 'integer', (column) => column.notNull().defaultTo(0))
      .execute();
  }
  await db.schema.alterTable('sessions').addColumn('owner_id', 'text').execute();
}
