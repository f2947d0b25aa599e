import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import { auditEntryOf } from '../../api/audit.ts';
import type { Role } from '../../policy/roles.ts';
import { processExists, processSpace } from '../../support/processes.ts';
import { randomToken, sha256 } from '../../support/tokens.ts';
import { apiError } from '../api-error.ts';
import { actorOfSession } from '../audit/actor.ts';
import { attach, type Holder, type NewAttachment } from './attachments.ts';
import { appendAudit } from './audit/append.ts';
import { compiledOnce } from './compiled.ts';
import { type Db, now, type SessionEventRow, type SessionRow } from './tables.ts';

export const liveStatuses = ['pending', 'running'] as const;

export const isLive = (session: Pick<SessionRow, 'status'>): boolean =>
  session.status === 'pending' || session.status === 'running';

export function sessionEnded(session: Pick<SessionRow, 'error_message'> | undefined): Error {
  const why = session?.error_message ? ` (${session.error_message})` : '';
  return apiError(403, 'session_ended', `this session has ended${why}`, 'Start a new one with `x1 run`.');
}

export const holderOf = (session: SessionRow): Holder =>
  session.agent_id ? { agent_id: session.agent_id } : { session_id: session.id };

export interface NewSession {
  user_id: string;
  agent_id: string | null;
  resumed_from?: string;
  as_owner?: boolean | undefined;
  repos?: readonly NewAttachment[];
}

/** The token is returned this once; only its hash is kept. */
export function createSession(
  db: Db,
  { repos = [], as_owner = false, ...fields }: NewSession,
): Promise<{ session: SessionRow; sidecarToken: string }> {
  const sidecarToken = randomToken('x1i');
  return db.transaction().execute(async (trx) => {
    const session = await trx
      .insertInto('sessions')
      .values({
        id: randomUUID(),
        ...fields,
        as_owner: Number(as_owner),
        owner_id: as_owner ? fields.user_id : null,
        owner_version: 0,
        owner_applied: 0,
        status: 'pending',
        sidecar_token_hash: sha256(sidecarToken),
        created_at: now(),
      })
      .returningAll()
      .executeTakeFirstOrThrow();
    for (const repo of repos) await attach(trx, { session_id: session.id }, repo);
    await appendEvent(trx, session.id, fields.resumed_from ? 'session.resumed' : 'session.init', {
      resumed_from: fields.resumed_from,
    });
    return { session, sidecarToken };
  });
}

const sessionWithId = compiledOnce((db, { id }: { id: string }) =>
  db.selectFrom('sessions').selectAll().where('id', '=', id),
);

export async function findSession(db: Db, id: string): Promise<SessionRow | undefined> {
  return (await sessionWithId(db, { id }))[0];
}

const sessionWithToken = compiledOnce((db, { hash }: { hash: string }) =>
  db.selectFrom('sessions').selectAll().where('sidecar_token_hash', '=', hash),
);

export async function sessionOfSidecar(db: Db, sidecarToken: string): Promise<SessionRow | undefined> {
  return (await sessionWithToken(db, { hash: sha256(sidecarToken) }))[0];
}

const userRole = compiledOnce((db, { id }: { id: string }) =>
  db.selectFrom('users').select('role').where('id', '=', id),
);

/** Undefined once the user who started the session has been removed. */
export async function roleOfStarter(db: Db, session: SessionRow): Promise<Role | undefined> {
  return (await userRole(db, { id: session.user_id }))[0]?.role;
}

const insertEvent = compiledOnce((db, event: Omit<SessionEventRow, 'seq'>) =>
  db.insertInto('session_events').values(({ selectFrom }) => ({
    ...event,
    seq: selectFrom('session_events')
      .select((eb) => eb(eb.fn.coalesce(eb.fn.max<number>('seq'), eb.lit(-1)), '+', eb.lit(1)).as('next'))
      .where('session_id', '=', event.session_id),
  })),
);

export async function appendEvent(db: Db, session_id: string, type: string, payload: object): Promise<void> {
  await insertEvent(db, { id: randomUUID(), session_id, type, payload: JSON.stringify(payload), timestamp: now() });
}

/** What a sidecar reports goes to the session's events and to the audit log, or to neither. */
export function recordEvent(
  db: Db,
  { id, user_id, agent_id }: SessionRow,
  event: { type: string; payload: Record<string, unknown> },
): Promise<void> {
  return db.transaction().execute(async (trx) => {
    await appendEvent(trx, id, event.type, event.payload);
    await appendAudit(trx, auditEntryOf({ id, user_id, agent: agent_id }, event));
  });
}

export function beginSession(
  db: Db,
  id: string,
  sidecar: { host: string; space?: string | undefined; pid: number; place: object },
): Promise<void> {
  return db.transaction().execute(async (trx) => {
    const begun = await trx
      .updateTable('sessions')
      .set({
        status: 'running',
        sidecar_host: [sidecar.host, sidecar.space].filter(Boolean).join(' '),
        sidecar_pid: sidecar.pid,
      })
      .where('id', '=', id)
      .where('status', 'in', liveStatuses)
      .returningAll()
      .executeTakeFirst();
    await appendEvent(trx, id, 'session.started', sidecar.place);
    if (begun)
      await appendAudit(trx, {
        ...actorOfSession(begun),
        action: 'session.start',
        resource_type: 'session',
        resource_id: id,
        details: { user_id: begun.user_id, host: sidecar.host },
      });
  });
}

/** Undefined when the session had already ended. */
export function endSession(
  db: Db,
  id: string,
  status: 'complete' | 'failed',
  errorMessage: string | null,
): Promise<SessionRow | undefined> {
  return db.transaction().execute(async (trx) => {
    const ended = await trx
      .updateTable('sessions')
      .set({ status, error_message: errorMessage, completed_at: now() })
      .where('id', '=', id)
      .where('status', 'in', liveStatuses)
      .returningAll()
      .executeTakeFirst();
    const type = status === 'complete' ? 'session.completed' : 'session.failed';
    if (!ended) return undefined;
    const why = errorMessage ? { reason: errorMessage } : {};
    await appendEvent(trx, id, type, why);
    await appendAudit(trx, {
      actor_type: 'system',
      action: 'session.end',
      resource_type: 'session',
      resource_id: id,
      details: { status, ...why },
    });
    return ended;
  });
}

export async function failSessions(db: Db, which: Partial<SessionRow>, reason: string): Promise<void> {
  const live = await db
    .selectFrom('sessions')
    .select('id')
    .where((eb) => eb.and(which))
    .where('status', 'in', liveStatuses)
    .execute();
  for (const { id } of live) await endSession(db, id, 'failed', reason);
}

export const USER_REMOVED = 'its user was removed';

/** Ends the session first if its user is gone, so that a removal holds from the moment that it is stored. */
export async function unlessOrphaned(db: Db, session: SessionRow): Promise<SessionRow> {
  if (!isLive(session)) return session;
  if (await roleOfStarter(db, session)) return session;
  return (await endSession(db, session.id, 'failed', USER_REMOVED)) ?? { ...session, status: 'failed' };
}

/** Ends the sessions whose sidecar ran on this machine and died without a word. */
export async function reapSessions(db: Db): Promise<void> {
  const running = await db
    .selectFrom('sessions')
    .select(['id', 'sidecar_pid'])
    .where('status', '=', 'running')
    // Older sidecars give the bare name.
    .where('sidecar_host', 'in', [hostname(), `${hostname()} ${processSpace()}`])
    .execute();
  for (const { id, sidecar_pid } of running) {
    if (sidecar_pid && !processExists(sidecar_pid)) await endSession(db, id, 'failed', 'its sidecar died');
  }
}

/** Whose grants and accounts the session uses. Null when it acts as its owner and has none. */
export const actingUserId = (session: SessionRow): string | null =>
  session.as_owner ? session.owner_id : session.user_id;
