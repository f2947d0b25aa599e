import { type Context, Hono } from 'hono';
import * as z from 'zod/mini';
import { parseForgeUrl } from '../../forges/forge.ts';
import { mapLimited } from '../../support/concurrency.ts';
import { apiError } from '../api-error.ts';
import { adminOnly, isAdmin, type SignedIn } from '../auth.ts';
import type { Emulator } from '../context.ts';
import { attachmentBody, completeAttachment } from '../new-attachment.ts';
import { attachmentsOf } from '../store/attachments.ts';
import { ambientForgeId } from '../store/forges.ts';
import { ownerOf } from '../store/owners.ts';
import {
  createSession,
  endSession,
  findSession,
  holderOf,
  isLive,
  type NewSession,
  reapSessions,
} from '../store/sessions.ts';
import type { Db, SessionRow } from '../store/tables.ts';
import { getAgent } from './agents.ts';
import { integerQuery, limitQuery, readBody } from './request.ts';

/** `forge_url` stands in for an installation where the sidecar brings its own credential. */
const ownRepoBody = z.extend(attachmentBody, {
  installation_id: z.optional(z.int()),
  forge_url: z.optional(z.string()),
});

type AgentSummary = { id: string; slug: string; name: string };

function present(session: SessionRow): object {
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

async function agentSummaries(db: Db): Promise<Map<string | null, AgentSummary>> {
  const agents = await db.selectFrom('agents').select(['id', 'slug', 'name']).execute();
  return new Map(agents.map((agent) => [agent.id, agent]));
}

/** Under the workspace. A member sees the sessions that they started, and an admin all. */
export function sessionRoutes(emulator: Emulator): Hono<SignedIn> {
  const { db } = emulator;

  const visibleSession = async (c: Context<SignedIn>): Promise<SessionRow> => {
    await reapSessions(db);
    const { id = '', agentId } = c.req.param() as { id?: string; agentId?: string };
    const session = await findSession(db, id);
    const visible = session?.user_id === c.var.user.id || session?.owner_id === c.var.user.id || isAdmin(c.var.user);
    if (session && visible && (agentId === undefined || agentId === session.agent_id)) return session;
    throw apiError(404, 'session_not_found', 'there is no such session', 'See `x1 session list`.');
  };

  const withOwner = async (session: SessionRow): Promise<object> => ({
    ...present(session),
    owner: await ownerOf(db, session),
  });

  const withAgent = async (session: SessionRow): Promise<object> => ({
    session: await withOwner(session),
    agent: (await agentSummaries(db)).get(session.agent_id) ?? null,
  });

  const list = async (c: Context<SignedIn>, limit: number, agentId?: string): Promise<SessionRow[]> => {
    await reapSessions(db);
    const filter = {
      ...(agentId ? { agent_id: agentId } : {}),
      ...(isAdmin(c.var.user) ? {} : { user_id: c.var.user.id }),
    };
    return db
      .selectFrom('sessions')
      .selectAll()
      .where((eb) => eb.and(filter))
      .orderBy('created_at', 'desc')
      .limit(limit)
      .execute();
  };

  const start = async (c: Context<SignedIn>, fields: Omit<NewSession, 'user_id'>): Promise<Response> => {
    const { session, sidecarToken } = await createSession(db, { ...fields, user_id: c.var.user.id });
    return c.json({ session: present(session), resumed_from: fields.resumed_from, sidecar_token: sidecarToken }, 201);
  };

  const events = async (c: Context<SignedIn>): Promise<Response> => {
    const session = await visibleSession(c);
    const [after, before] = [integerQuery(c, 'after_seq'), integerQuery(c, 'before_seq')];
    const rows = await db
      .selectFrom('session_events')
      .selectAll()
      .where('session_id', '=', session.id)
      .where('seq', '>', after ?? -1)
      .$if(before !== undefined, (query) => query.where('seq', '<', before ?? 0))
      .orderBy('seq', before === undefined ? 'asc' : 'desc')
      .limit(limitQuery(c, 1000, 5000))
      .execute();
    const ascending = rows
      .sort((a, b) => a.seq - b.seq)
      .map((row) => ({ ...row, payload: JSON.parse(row.payload) as unknown }));
    return c.json({ ...(await withAgent(session)), events: ascending, parent: null, children: [] });
  };

  const cancel = async (c: Context<SignedIn>): Promise<Response> => {
    const ended = await endSession(db, (await visibleSession(c)).id, 'complete', 'cancelled');
    if (!ended) throw apiError(409, 'session_already_terminal', 'the session has already ended');
    return c.json({ session: present(ended) });
  };

  return (
    new Hono<SignedIn>()
      .get('/agents/:agentId/sessions', adminOnly, async (c) => {
        const agent = await getAgent(db, c.req.param('agentId'));
        return c.json({
          sessions: await Promise.all((await list(c, limitQuery(c, 50, 200), agent.id)).map(withOwner)),
        });
      })
      .post('/agents/:agentId/sessions', async (c) =>
        start(c, {
          agent_id: (await getAgent(db, c.req.param('agentId'))).id,
          ...(await readBody(c, z.object({ as_owner: z.optional(z.boolean()) }))),
        }),
      )
      .get('/agents/:agentId/sessions/:id', adminOnly, async (c) =>
        c.json({ session: present(await visibleSession(c)) }),
      )
      .get('/agents/:agentId/sessions/:id/events', adminOnly, events)
      .post('/agents/:agentId/sessions/:id/cancel', cancel)
      .get('/sessions', async (c) => {
        const [sessions, agents] = [await list(c, limitQuery(c, 100, 500)), await agentSummaries(db)];
        return c.json({
          sessions: await Promise.all(
            sessions.map(async (session) => ({
              ...(await withOwner(session)),
              agent: agents.get(session.agent_id) ?? null,
            })),
          ),
        });
      })
      // Naming one's own repos and limits is as strong as changing an agent's attachments.
      .post('/sessions', adminOnly, async (c) => {
        const body = await readBody(
          c,
          z.strictObject({
            as_owner: z.optional(z.boolean()),
            repos: z.array(ownRepoBody).check(z.minLength(1), z.maxLength(100)),
          }),
        );
        const completed = await mapLimited(body.repos, 1, async ({ forge_url, ...repo }) => {
          const installation_id = repo.installation_id ?? (await ambientForgeId(db, parseForgeUrl(forge_url ?? '')));
          return completeAttachment(emulator, { ...repo, installation_id }, { probe: false });
        });
        return start(c, {
          agent_id: null,
          as_owner: body.as_owner,
          repos: completed.map(({ attachment }) => attachment),
        });
      })
      .post('/sessions/_bulk-delete', adminOnly, async (c) => {
        const ids = z.array(z.uuid()).check(z.minLength(1), z.maxLength(200));
        const { session_ids } = await readBody(c, z.object({ session_ids: ids }));
        const deleted = (await db.deleteFrom('sessions').where('id', 'in', session_ids).returning('id').execute()).map(
          ({ id }) => id,
        );
        return c.json({ deleted, not_found: session_ids.filter((id) => !deleted.includes(id)) });
      })
      .get('/sessions/:id', async (c) => {
        const session = await visibleSession(c);
        return c.json({ ...(await withAgent(session)), repos: await attachmentsOf(db, holderOf(session)) });
      })
      .get('/sessions/:id/events', events)
      .get('/sessions/:id/children', async (c) => c.json({ session: present(await visibleSession(c)), children: [] }))
      .post('/sessions/:id/cancel', cancel)
      .post('/sessions/:id/resume', adminOnly, async (c) => {
        const earlier = await visibleSession(c);
        if (isLive(earlier)) throw apiError(409, 'session_not_terminal', 'the session has not ended');
        if (earlier.agent_id) await getAgent(db, earlier.agent_id);
        const repos = await attachmentsOf(db, { session_id: earlier.id });
        return start(c, {
          agent_id: earlier.agent_id,
          resumed_from: earlier.id,
          as_owner: earlier.as_owner === 1,
          repos,
        });
      })
  );
}
