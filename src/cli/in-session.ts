// Inside a session, x1's commands have the session's access, though the user's sign-in is within their reach.
import type { Readable } from 'node:stream';
import * as z from 'zod/mini';
import { getAccount, onlyWorkspace } from '../api/account.ts';
import { ApiClient } from '../api/client.ts';
import { HOSTED } from '../api/schemas.ts';
import type { Answer } from '../net/retry.ts';
import { sameRepo } from '../policy/repo-name.ts';
import { denied, type X1Error } from '../support/errors.ts';
import { isRecord } from '../support/json.ts';

type Row = Record<string, unknown>;

const standingSchema = z.object({
  session: z.object({ agent_id: z.nullish(z.string()) }),
  repos: z._default(z.array(z.object({ repo_full_name: z.string(), forge: z.optional(z.string()) })), []),
});
type Standing = z.infer<typeof standingSchema>;

export const inSession = (): boolean => Boolean(process.env.X1_SESSION_KEY);

/** A token in X1_TOKEN was given to the session on purpose, and keeps its own access. */
export const hasSessionAccess = (): boolean => inSession() && !process.env.X1_TOKEN;

export const sessionRefusal = (what = "act with its user's sign-in"): X1Error =>
  denied(`inside a session, x1 does not ${what}`, 'An operator can run this command outside the session.');

/** The user's sign-in, kept to what concerns this session. A route that is not named here is refused. */
export class SessionClient extends ApiClient {
  private readonly id = process.env.SESSION_ID;
  private standing: Promise<Standing> | undefined;

  override async stream(): Promise<Readable> {
    throw sessionRefusal();
  }

  override async exchange(...call: Parameters<ApiClient['exchange']>): Promise<Answer> {
    const [method, path] = call;
    // The connection's `beforeWrite` judges these.
    if (method !== 'GET') return super.exchange(...call);
    const narrow = await this.narrowing(path.replace(/\?.*/s, '').replace(/^\/api\/workspaces\/[^/]*/, ''));
    if (!narrow) throw sessionRefusal("read that with its user's sign-in");
    const answer = await super.exchange(...call);
    return isRecord(answer.json) ? { ...answer, json: narrow(answer.json) } : answer;
  }

  /** What the session may know of a route's reply. */
  private async narrowing(route: string): Promise<((reply: Row) => Row) | undefined> {
    const whole = (reply: Row): Row => reply;
    if (['/auth/me', '/api/capabilities', '/api/me/git-identity', '/policy/rules'].includes(route)) return whole;
    if (!this.id) return undefined;
    if ([`/sessions/${this.id}`, `/sessions/${this.id}/events`].includes(route)) return whole;
    if (route === '/sessions') return only('sessions', ({ id }) => id === this.id);

    // The details count the work that a view hides.
    const isOwn = (approval: unknown): approval is Row => isRecord(approval) && approval.session_id === this.id;
    const bare = (approval: Row): Row => ({ ...approval, details: {} });
    if (route === '/approvals') return (reply) => ({ approvals: rowsOf(reply.approvals).filter(isOwn).map(bare) });
    if (/^\/approvals\/[^/]+$/.test(route)) {
      return ({ approval }) => {
        if (!isOwn(approval)) throw sessionRefusal("show another session's approval");
        return { approval: bare(approval) };
      };
    }

    if (!/^\/(agents|api\/repos)\b/.test(route)) return undefined;
    this.standing ??= this.ownStanding();
    const { session, repos } = await this.standing;
    const isAttached = (name: unknown): boolean =>
      repos.some(({ forge, repo_full_name }) => forge === HOSTED && sameRepo(repo_full_name, String(name)));
    if (route === '/agents') return only('agents', ({ id }) => id === session.agent_id);
    if (route === `/agents/${session.agent_id}/repos`) return whole;
    if (route === `/agents/${session.agent_id}/sessions`) return this.narrowing('/sessions');
    if (route === '/api/repos') return only('repos', ({ name }) => isAttached(name));
    const [, name] = /^\/api\/repos\/([^/]+)$/.exec(route) ?? [];
    return name && isAttached(decodeURIComponent(name)) ? whole : undefined;
  }

  private async ownStanding(): Promise<Standing> {
    // The commands for hosted repos look up no workspace.
    const workspace = this.connection.workspace ?? onlyWorkspace(await getAccount(this), 'X1_WORKSPACE');
    return this.get(`/api/workspaces/${encodeURIComponent(workspace)}/sessions/${this.id}`, standingSchema);
  }
}

const rowsOf = (list: unknown): Row[] => (Array.isArray(list) ? list.filter(isRecord) : []);

const only =
  (list: string, keep: (row: Row) => boolean) =>
  (reply: Row): Row => ({ ...reply, [list]: rowsOf(reply[list]).filter(keep) });
