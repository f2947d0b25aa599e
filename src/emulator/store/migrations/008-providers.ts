import type { Db } from '../tables.ts';
import { key } from './columns.ts';

export async function up(db: Db): Promise<void> {
  await db.schema.createTable('grants').addColumn('id', 'text', key).execute();
}
