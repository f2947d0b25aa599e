import { setTimeout as sleep } from 'node:timers/promises';
import * as z from 'zod/mini';
import { badInput, failed, X1Error } from '../support/errors.ts';
import { agentPath, findAgent } from './agents.ts';
import { type Approval, getApproval } from './approvals.ts';
import type { ApiClient } from './client.ts';
import {
  type Agent,
  type AttachmentSettings,
  attachmentSchema,
  type Session,
  type SessionEvent,
  type SessionPlace,
  type StartedSession,
  sessionEventSchema,
  sessionPlaceSchema,
  sessionSchema,
  startedSessionSchema,
} from './schemas.ts';
import { openRequestIds, type Story, storyOf } from './story/story.ts';

/** A repo of a session that has no agent. */
export interface OwnRepo extends AttachmentSettings {
  repo_full_name: string;
  installation_id?: number;
  /** In place of an installation, where the sidecar brings its own credential. */
  forge_url?: string;
}

const EVENT_PAGE = 1000;
const APPROVALS_AT_ONCE = 8;
const POLL_MS = 500;
/** Lists have no cursor, so older sessions than these are out of reach. */
const listCaps = { workspace: 500, agent: 200 };

const detailsSchema = z.object({
  session: sessionSchema,
  agent: sessionSchema.shape.agent,
  repos: z.optional(z.array(attachmentSchema)),
});
export type SessionDetails = Session & Pick<z.infer<typeof detailsSchema>, 'repos'>;

export const sessionPath = (api: ApiClient, id: string, rest = ''): string => api.inWorkspace(`/sessions/${id}${rest}`);
export const hasEnded = (session: Session): boolean => session.status === 'complete' || session.status === 'failed';

export function startAgentSession(api: ApiClient, agent: Agent, as_owner?: boolean): Promise<StartedSession> {
  return api.call('POST', agentPath(api, agent.id, '/sessions'), startedSessionSchema, { as_owner });
}

export function startRepoSession(
  api: ApiClient,
  repos: readonly OwnRepo[],
  as_owner?: boolean,
): Promise<StartedSession> {
  return api.call('POST', api.inWorkspace('/sessions'), startedSessionSchema, { repos, as_owner });
}

export function resumeSession(api: ApiClient, id: string): Promise<StartedSession> {
  return api.call('POST', sessionPath(api, id, '/resume'), startedSessionSchema, {});
}

/** `cut` says what kept older sessions out, if anything may have. */
export async function listSessions(
  api: ApiClient,
  { agent: slug, limit }: { agent?: string | undefined; limit?: number | undefined } = {},
): Promise<{ sessions: Session[]; cut?: 'limit' | 'server' }> {
  const agent = slug === undefined ? undefined : await findAgent(api, slug);
  const cap = agent ? listCaps.agent : listCaps.workspace;
  const path = agent ? agentPath(api, agent.id, '/sessions') : api.inWorkspace('/sessions');
  const reply = await api.get(path, z.object({ sessions: z.array(sessionSchema) }), {
    limit: Math.min((limit ?? cap) + 1, cap),
  });
  const sessions = reply.sessions.map((session) =>
    agent ? { ...session, agent: { id: agent.id, slug: agent.slug, name: agent.name } } : session,
  );
  if (limit !== undefined && sessions.length > limit) return { sessions: sessions.slice(0, limit), cut: 'limit' };
  return sessions.length >= cap ? { sessions, cut: 'server' } : { sessions };
}

/** Takes an id or the start of one. x1agent answers 500 to anything but a whole id. */
export async function resolveSessionId(api: ApiClient, text: string): Promise<string> {
  const given = text.trim().toLowerCase();
  if (/^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/.test(given)) return given;
  const [match, other] =
    given.length < 4 ? [] : (await listSessions(api)).sessions.filter(({ id }) => id.startsWith(given));
  if (!match) throw badInput(`there is no session "${text}"`, 'See `x1 session list`.');
  if (other) throw badInput(`several sessions start with "${text}"`, 'Give more of the id.');
  return match.id;
}

export async function latestSessionId(api: ApiClient): Promise<string> {
  const [latest] = (await listSessions(api, { limit: 1 })).sessions;
  if (!latest) throw badInput('there are no sessions yet', 'Start one with `x1 run`.');
  return latest.id;
}

export async function showSession(api: ApiClient, id: string): Promise<SessionDetails> {
  const { session, ...more } = await api.get(sessionPath(api, await resolveSessionId(api, id)), detailsSchema);
  return { ...session, ...more };
}

/** x1agent cancels only through the agent. */
export async function cancelSession(api: ApiClient, given: string): Promise<Session> {
  const { id, agent_id } = await showSession(api, given);
  const path = agent_id ? agentPath(api, agent_id, `/sessions/${id}/cancel`) : sessionPath(api, id, '/cancel');
  return (await api.call('POST', path, z.object({ session: sessionSchema }), {})).session;
}

export async function* sessionEvents(
  api: ApiClient,
  id: string,
  { follow = false, after }: { follow?: boolean; after?: number | undefined } = {},
): AsyncGenerator<SessionEvent> {
  const pageSchema = z.object({ session: sessionSchema, events: z.array(sessionEventSchema) });
  let after_seq = after;
  for (;;) {
    const { session, events } = await api.get(sessionPath(api, id, '/events'), pageSchema, {
      after_seq,
      limit: EVENT_PAGE,
    });
    yield* events;
    after_seq = events.at(-1)?.seq ?? after_seq;
    if (events.length === EVENT_PAGE) continue;
    // The last events may be written just after the status, so only an empty page ends the story.
    if (!follow || (hasEnded(session) && events.length === 0)) return;
    if (!hasEnded(session)) await sleep(POLL_MS);
  }
}

/** After `deadline`, nothing more is asked of the server. */
export async function sessionStory(api: ApiClient, id: string, deadline?: AbortSignal): Promise<Story> {
  const assertInTime = (): void => {
    if (deadline?.aborted) throw failed('the record took too long to read');
  };
  const events: SessionEvent[] = [];
  for await (const event of sessionEvents(api, id)) {
    if (events.push(event) % EVENT_PAGE === 0) assertInTime();
  }
  const ids = openRequestIds(events);
  const approvals: Approval[] = [];
  // x1agent has no approvals, and inside a session those of another are refused.
  const unlessWithheld = (error: unknown): [] => {
    if (error instanceof X1Error && (error.kind === 'usage' || error.kind === 'denied')) return [];
    throw error;
  };
  while (ids.length > 0) {
    assertInTime();
    const some = ids.splice(0, APPROVALS_AT_ONCE).map((each) => getApproval(api, each).catch(unlessWithheld));
    approvals.push(...(await Promise.all(some)).flat());
  }
  return storyOf(events, approvals);
}

export async function placeOfSession(api: ApiClient, id: string): Promise<SessionPlace | undefined> {
  for await (const { type, payload } of sessionEvents(api, id)) {
    if (type === 'session.started') return sessionPlaceSchema.safeParse(payload).data;
  }
  return undefined;
}
