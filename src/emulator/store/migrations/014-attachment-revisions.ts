import { sql } from 'kysely';
import { repoKey } from '../../../policy/repo-name.ts';
import { isPostgres } from '../dialect.ts';
import type { Db } from '../tables.ts';
import { key, required } from './columns.ts';

export async function up(db: Db): Promise<void> {
  await addNameKeys(db);
  await db.schema.createIndex('attachments_by_age').on('attachments').columns(['agent_id', 'id']).execute();
  await addRevisions(db);
}

async function addNameKeys(db: Db): Promise<void> {
  await db.schema
    .alterTable('attachments')
    .addColumn('name_key', 'text', (column) => column.notNull().defaultTo(''))
    .execute();
  await sql`update attachments set name_key = repo_key`.execute(db);
  for (const row of await db.selectFrom('attachments').select(['id', 'repo_full_name', 'repo_key']).execute()) {
    const name_key = repoKey(row.repo_full_name);
    if (name_key !== row.repo_key)
      await db.updateTable('attachments').set({ name_key }).where('id', '=', row.id).execute();
  }
  await db.schema.createIndex('names_of_agent').on('attachments').columns(['agent_id', 'name_key']).execute();
}

/** Triggers keep them, so that no writer can forget to. They are random, since a restore would rewind a counter. */
async function addRevisions(db: Db): Promise<void> {
  await db.schema
    .createTable('attachment_revisions')
    .addColumn('holder', 'text', key)
    .addColumn('revision', 'text', required)
    .execute();
  const random = isPostgres(db) ? 'gen_random_uuid()::text' : 'hex(randomblob(16))';
  const holder = (row: string): string => `coalesce(${row}.agent_id, ${row}.session_id)`;
  const renew = (row: string): string => `insert into attachment_revisions values (${holder(row)}, ${random})
    on conflict (holder) do update set revision = excluded.revision;`;
  const leave = `${renew('old')} delete from attachment_revisions where holder = ${holder('old')}
    and not exists (select 1 from attachments where agent_id = old.agent_id)
    and not exists (select 1 from attachments where session_id = old.session_id);`;
  const bodies = { insert: renew('new'), update: `${leave} ${renew('new')}`, delete: leave };

  const run = (statement: string) => sql.raw(statement).execute(db);
  await run(`insert into attachment_revisions select ${holder('attachments')}, ${random} from attachments group by 1`);
  for (const [event, body] of Object.entries(bodies)) {
    const name = `attachments_after_${event}`;
    const trigger = `create trigger ${name} after ${event} on attachments for each row`;
    if (isPostgres(db)) {
      await run(`create or replace function ${name}() returns trigger language plpgsql
        as $$ begin ${body} return null; end $$`);
      await run(`${trigger} execute function ${name}()`);
    } else await run(`${trigger} begin ${body} end`);
  }
}
