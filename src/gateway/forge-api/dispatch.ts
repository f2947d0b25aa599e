import type { ServerResponse } from 'node:http';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { HOSTED, type SessionState } from '../../api/schemas.ts';
import { codeOf, messageOf, type X1Error } from '../../support/errors.ts';
import { forgesOf, hasRepos, onForges, type Repos } from '../session/repo-index.ts';
import type { GatewaySession } from '../session/session.ts';
import type { ApiHandler, ApiReply, ApiRequest } from './exchange.ts';
import { API_REFUSED, refusalReply, refused } from './refusal.ts';

/** By kind of forge. Each is loaded when it is first called, since most sessions call none. */
const handlers: Record<string, () => Promise<ApiHandler>> = {
  github: async () => (await import('./github/serve.ts')).serveGitHub,
  gitlab: async () => (await import('./gitlab/serve.ts')).serveGitLab,
};

/** The attachments whose API a client reaches at `host`. gh leaves out a remote's port. */
export function reposAt({ repos }: SessionState, host: string): Repos {
  const found = onForges(repos, ({ forge_kind, forge_url }) => {
    if (!Object.hasOwn(handlers, forge_kind)) return false;
    const url = new URL(forge_url);
    return [url.host, ...(forge_kind === 'github' ? [url.hostname, `api.${url.host}`] : [])].includes(host);
  });
  return onForges(found, ({ forge_kind }) => forge_kind === found[0]?.forge_kind);
}

/** The attachments on a host that x1 knows neither as GitHub nor as GitLab. */
const reposWithoutApi = ({ repos }: SessionState): Repos =>
  onForges(repos, ({ forge_kind }) => !Object.hasOwn(handlers, forge_kind) && forge_kind !== HOSTED);

/**
 * Where to sign in the client for a kind of forge. With no repo of its own it gets those without an API, so that it
 * prints x1's advice and not its own on signing in. Beside its own, they would change its default host.
 */
export function reposFor(kind: 'github' | 'gitlab', state: SessionState): Repos {
  const own = onForges(state.repos, ({ forge_kind }) => forge_kind === kind);
  return own.length > 0 ? own : reposWithoutApi(state);
}

export function noApiAt(state: SessionState, host: string): X1Error {
  const what = `a request to ${host}`;
  const repo = forgesOf(reposWithoutApi(state)).find(({ forge_url }) => {
    const url = new URL(forge_url);
    return [url.host, url.hostname, `api.${url.host}`].includes(host);
  });
  if (!repo) return refused(what, 'no repo of this session has its API there');
  const { forge, forge_kind, forge_url } = repo;
  if (forge_kind !== 'git')
    return refused(what, `gh and glab do not work on a forge of the kind ${forge_kind}`, 'Use git and `x1 pr`.');
  const add = `x1 forge add NAME --kind KIND --url ${forge_url} --token-stdin`;
  const named = forge_url.replace('https://', '');
  return refused(
    what,
    'x1 knows it only as a plain git host',
    forge
      ? `If it runs GitHub or GitLab, an operator replaces the forge ${forge} with one of that kind: ${add}`
      : `If it runs GitHub or GitLab, an operator starts the session with GH_HOST=${named} or GITLAB_HOST=${named}, or first runs: ${add}`,
  );
}

/** Judges and answers one request, by a state that was looked up for it. */
export async function answerApi(session: GatewaySession, state: SessionState, request: ApiRequest): Promise<ApiReply> {
  const repos = reposAt(state, request.host);
  try {
    const load = hasRepos(repos) && handlers[repos[0].forge_kind];
    if (!load) throw noApiAt(state, request.host);
    return await (await load())({ ...request, session, repos });
  } catch (error) {
    if (codeOf(error) === API_REFUSED) {
      const { host, method, path } = request;
      const payload = { host, method, path: path.slice(0, 500), reason: messageOf(error).slice(0, 1000) };
      await session.source.record({ type: 'git.api_refused', payload }).catch(() => {});
    }
    return refusalReply(error);
  }
}

export async function sendReply(response: ServerResponse, { status, headers, body }: ApiReply): Promise<void> {
  if (body instanceof Readable) {
    // A break half-way closes the connection, which the client reports itself.
    await pipeline(body, response.writeHead(status, headers)).catch(() => {});
  } else response.writeHead(status, { ...headers, 'content-length': Buffer.byteLength(body) }).end(body);
}
