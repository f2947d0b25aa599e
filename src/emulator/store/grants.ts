import type { GrantRow } from './provider-tables.ts';
import { liveStatuses } from './sessions.ts';
import type { Db } from './tables.ts';

/** Single-use grants come last, so that one is spent only when no other will do. */
export async function liveGrants(db: Db, userId: string, sessionId: string | undefined): Promise<GrantRow[]> {
  const session = db
    .selectFrom('sessions')
    .select('id')
    .where('id', '=', sessionId ?? '')
    .where('status', 'in', liveStatuses);
  const grants = await db
    .selectFrom('grants')
    .selectAll()
    .where('user_id', '=', userId)
    .where('revoked_at', 'is', null)
    .where('consumed_at', 'is', null)
    .where((eb) => eb.or([eb('scope', '!=', 'session'), eb('session_id', 'in', session)]))
    .orderBy('granted_at')
    .execute();
  return grants.sort((a, b) => Number(a.scope === 'once') - Number(b.scope === 'once'));
}
