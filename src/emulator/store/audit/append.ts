import type { AuditEntry } from '../../../api/audit.ts';
import { sha256 } from '../../../support/tokens.ts';
import { compiledOnce } from '../compiled.ts';
import { type Db, now } from '../tables.ts';
import type { AuditRow } from './table.ts';

export const AUDIT_FORMAT = 1;
/** What the first row follows. */
export const NO_HASH = '0'.repeat(64);

/** `details` is hashed as the text that is stored, so no order of keys has to be agreed on. */
export function hashOf(row: Omit<AuditRow, 'hash'>): string {
  return sha256(
    JSON.stringify([
      row.format,
      row.prev_hash,
      row.seq,
      row.timestamp,
      row.latest,
      row.organization_id,
      row.actor_type,
      row.actor_id,
      row.action,
      row.resource_type,
      row.resource_id,
      row.session_id,
      row.details,
      row.ip_address,
      row.user_agent,
    ]),
  );
}

/** A NUL or half a surrogate pair would not come back from the database as it was hashed. */
const storable = (text: string): string => text.replace(/[\0\p{Surrogate}]/gu, '\ufffd');
const orNull = (text: unknown): string | null => (typeof text === 'string' ? storable(text) : null);

const lastRow = compiledOnce((db) =>
  db.selectFrom('audit_logs').select(['seq', 'hash', 'latest', 'organization_id']).orderBy('seq', 'desc').limit(1),
);
const insertRow = compiledOnce((db, row: AuditRow) => db.insertInto('audit_logs').values(row));

/** Joins the caller's transaction if there is one, so that a change and its record stand or fall together. */
export async function appendAudit(db: Db, entry: AuditEntry): Promise<AuditRow> {
  if (!db.isTransaction) return db.transaction().execute((trx) => appendAudit(trx, entry));
  const [last] = await lastRow(db, {});
  const { organization_id } =
    last ?? (await db.selectFrom('workspaces').select('id as organization_id').executeTakeFirstOrThrow());
  const { details = {} } = entry;
  const timestamp = now();
  const fields = {
    seq: (last?.seq ?? 0) + 1,
    format: AUDIT_FORMAT,
    timestamp,
    latest: last && last.latest > timestamp ? last.latest : timestamp,
    organization_id,
    actor_type: entry.actor_type,
    actor_id: orNull(entry.actor_id),
    action: storable(entry.action),
    resource_type: storable(entry.resource_type),
    resource_id: orNull(entry.resource_id),
    session_id:
      orNull(entry.session_id) ??
      orNull('session_id' in details && details.session_id) ??
      orNull(entry.resource_type === 'session' && entry.resource_id),
    details: JSON.stringify(details),
    ip_address: orNull(entry.ip_address),
    user_agent: orNull(entry.user_agent),
    prev_hash: last?.hash ?? NO_HASH,
  };
  const row = { ...fields, hash: hashOf(fields) };
  await insertRow(db, row);
  return row;
}
