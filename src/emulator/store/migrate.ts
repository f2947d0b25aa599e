import { sql } from 'kysely';
import { failed } from '../../support/errors.ts';
import { isPostgres } from './dialect.ts';
import * as initial from './migrations/001-initial.ts';
import * as mintedTokens from './migrations/002-minted-tokens.ts';
import * as governance from './migrations/003-governance.ts';
import * as audit from './migrations/004-audit.ts';
import * as hostedAccess from './migrations/005-hosted-access.ts';
import * as webhooks from './migrations/006-webhooks.ts';
import * as owners from './migrations/007-owners.ts';
import * as providers from './migrations/008-providers.ts';
import * as mountKeys from './migrations/009-mount-keys.ts';
import * as signInWindows from './migrations/010-sign-in-windows.ts';
import * as trustMembers from './migrations/011-trust-members.ts';
import * as announcedProviders from './migrations/012-announced-providers.ts';
import * as approvalPatches from './migrations/013-approval-patches.ts';
import * as attachmentRevisions from './migrations/014-attachment-revisions.ts';
import type { Db } from './tables.ts';

/** A database's version is the number of these that it has had. Add to the end; never change one that shipped. */
const migrations = [
  initial,
  mintedTokens,
  governance,
  audit,
  hostedAccess,
  webhooks,
  owners,
  providers,
  mountKeys,
  signInWindows,
  trustMembers,
  announcedProviders,
  approvalPatches,
  attachmentRevisions,
];

export const LATEST_VERSION = migrations.length;

/** 0 for a database that x1 has never used. */
export async function versionOf(db: Db): Promise<number> {
  const table = isPostgres(db)
    ? sql`select 1 from pg_tables where tablename = 'schema_versions' and schemaname = current_schema()`
    : sql`select 1 from sqlite_master where name = 'schema_versions'`;
  if ((await table.execute(db)).rows.length === 0) return 0;
  const newest = sql<{ version: number | null }>`select max(version) as version from schema_versions`;
  return (await newest.execute(db)).rows[0]?.version ?? 0;
}

export async function assertKnownVersion(db: Db): Promise<number> {
  const current = await versionOf(db);
  if (current <= LATEST_VERSION) return current;
  throw failed(
    `the database has version ${current}, and this x1 knows only up to ${LATEST_VERSION}`,
    'It was left untouched. Upgrade x1.',
  );
}

/** Brings the database up to date in one transaction, so that a crash leaves the old version whole. */
export function migrate(db: Db): Promise<void> {
  return db.transaction().execute((trx) => applyMigrations(trx));
}

/** Call it in a transaction. */
export async function applyMigrations(db: Db, target = LATEST_VERSION): Promise<void> {
  const current = await assertKnownVersion(db);
  await sql`create table if not exists schema_versions (version integer primary key)`.execute(db);
  for (const [index, migration] of migrations.entries()) {
    if (index < current || index >= target) continue;
    await migration.up(db);
    await sql`insert into schema_versions (version) values (${index + 1})`.execute(db);
  }
}
