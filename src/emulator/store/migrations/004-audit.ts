import type { Db } from '../tables.ts';
import { key, required } from './columns.ts';

export async function up(db: Db): Promise<void> {
  await db.schema
    .createTable('audit_logs')
    .addColumn('seq', 'integer', key)
    .addColumn('action', 'text', required)
    .execute();
}
