import type { Context } from 'hono';
import { apiError } from '../../api-error.ts';
import { isAdmin, type SignedIn } from '../../auth.ts';
import { apartFromChange } from '../../store/change.ts';
import { findSession, reapSessions } from '../../store/sessions.ts';
import type { Db, SessionRow } from '../../store/tables.ts';

export function presentSession(session: SessionRow): object {
  return {
    id: session.id,
    agent_id: session.agent_id,
    triggered_by: 'user',
    triggered_by_user_id: session.user_id,
    parent_session_id: null,
    parent_agent_id: null,
    resumed_from: session.resumed_from,
    triggered_at: session.created_at,
    status: session.status,
    completed_at: session.completed_at,
    error_message: session.error_message,
    created_at: session.created_at,
    as_owner: session.as_owner === 1,
    summary: null,
    summary_updated_at: null,
    runtime_override: null,
  };
}

/** The session that the path names. A member sees those that they started or own, and an admin all. */
export async function visibleSession(db: Db, c: Context<SignedIn>): Promise<SessionRow> {
  await apartFromChange(() => reapSessions(db));
  const { id = '', agentId } = c.req.param() as { id?: string; agentId?: string };
  const session = await findSession(db, id);
  const visible = session?.user_id === c.var.user.id || session?.owner_id === c.var.user.id || isAdmin(c.var.user);
  if (session && visible && (agentId === undefined || agentId === session.agent_id)) return session;
  throw apiError(404, 'session_not_found', 'there is no such session', 'See `x1 session list`.');
}
