import { sql } from 'kysely';
import { failed } from '../../support/errors.ts';
import * as initial from './migrations/001-initial.ts';
import * as mintedTokens from './migrations/002-minted-tokens.ts';
import * as governance from './migrations/003-governance.ts';
import * as audit from './migrations/004-audit.ts';
import * as hostedAccess from './migrations/005-hosted-access.ts';
import * as webhooks from './migrations/006-webhooks.ts';
import * as owners from './migrations/007-owners.ts';
import * as providers from './migrations/008-providers.ts';
import type { Db } from './tables.ts';

/** A database's version is the number of these that it has had. Add to the end; never change one that shipped. */
const migrations = [initial, mintedTokens, governance, audit, hostedAccess, webhooks, owners, providers];

/** Brings the database up to date in one transaction, so that a crash leaves the old version whole. */
export async function migrate(db: Db): Promise<void> {
  await db.transaction().execute(async (trx) => {
    await sql`create table if not exists schema_versions (version integer primary key)`.execute(trx);
    const { rows } = await sql<{ version: number | null }>`select max(version) as version from schema_versions`.execute(
      trx,
    );
    const current = rows[0]?.version ?? 0;
    if (current > migrations.length) {
      throw failed(
        `the database has version ${current}, and this x1 knows only up to ${migrations.length}`,
        'It was left untouched. Upgrade x1.',
      );
    }
    for (const [index, migration] of migrations.entries()) {
      if (index < current) continue;
      await migration.up(trx);
      await sql`insert into schema_versions (version) values (${index + 1})`.execute(trx);
    }
  });
}
