import type { SessionRepo } from '../../../../api/schemas.ts';
import { explain } from '../../../../support/errors.ts';
import { isRecord } from '../../../../support/json.ts';
import { pick } from '../../../gateway.ts';
import { type ApiReply, type Exchange, jsonReply } from '../../exchange.ts';
import { anyOpenRepo, assertShowsFiles, attachedTo, hidesPaths, openRepoNamed } from '../../lookup.ts';
import { PENDING_HEADER, refused } from '../../refusal.ts';
import { apiRootOf, callForge, callForgeJson, followDownload, type JsonAnswer, readAnswer } from '../../upstream.ts';
import { accountRoutes, adviceOn, findRoute, type ReadRoute } from './routes.ts';
import { relink, scrub } from './scrub.ts';
import { pathOf } from './writes.ts';

/** The token's scopes are left out: they are not the session's, and gh would advise signing in for more. */
const passedBack = [
  PENDING_HEADER,
  'retry-after',
  'x-github-enterprise-version',
  'x-github-request-id',
  ...['limit', 'remaining', 'reset', 'resource', 'used'].map((name) => `x-ratelimit-${name}`),
];
const SEARCH_ADVICE = 'Search one repo with: gh issue list --search, or gh pr list --search';
const publicProfile = ['login', 'id', 'node_id', 'name', 'type', 'html_url', 'avatar_url'];

/** `path` is below the root of the API. */
export async function serveRest(exchange: Exchange, path: string): Promise<ApiReply> {
  const { method, query } = exchange;
  const what = `${method} ${path.slice(0, 300)}`;
  if (method === 'GET' && accountRoutes.includes(path)) return serveAccount(exchange, path);

  const [, name, below = ''] = /^\/repos\/([\w.-]+\/[\w.-]+)(\/.*)?$/.exec(path) ?? [];
  const found = name === undefined ? undefined : findRoute(method, below);
  if (!name || !found)
    throw refused(
      what,
      'it is not among the routes that a session may use',
      path.startsWith('/search/') ? SEARCH_ADVICE : adviceOn(method, below),
    );
  const repo = attachedTo(exchange, name);
  const { route, numbers } = found;
  if (typeof route !== 'function') return serveRead(exchange, path, repo, below, route);
  if (query) throw refused(`${what} with a query`, 'a write is judged by its body', 'Send the fields as JSON.');
  return present(exchange, path, repo, await route({ exchange, repo, below, numbers }));
}

async function serveAccount(exchange: Exchange, path: string): Promise<ApiReply> {
  const repo = anyOpenRepo(exchange);
  const answer = await callForgeJson(exchange, repo, 'read_api', { path });
  if (path === '/user' && answer.status === 200 && isRecord(answer.json))
    answer.json = Object.fromEntries(Object.entries(answer.json).filter(([name]) => publicProfile.includes(name)));
  return present(exchange, path, repo, answer);
}

async function serveRead(
  exchange: Exchange,
  path: string,
  repo: SessionRepo,
  below: string,
  { shows, raw, download }: ReadRoute,
): Promise<ApiReply> {
  const { headers, query } = exchange;
  const format = raw?.exec(headers.accept?.toLowerCase() ?? '')?.[1];
  try {
    if (shows || format) assertShowsFiles(repo, shows ?? `reading a ${format}`);
  } catch (error) {
    // `gh repo view` goes on without a README that is not found.
    if (below === '/readme' && hidesPaths(repo)) return jsonReply(404, { message: explain(error) });
    throw error;
  }
  const first = await callForge(exchange, repo, 'read_api', {
    path: pathOf(repo, below) + (query && `?${query}`),
    headers: {
      ...pick(headers, ['x-github-api-version']),
      accept: format ? `application/vnd.github.v3.${format}` : 'application/vnd.github+json',
    },
  });
  const response = download ? await followDownload(exchange, repo, first) : first;
  const isJson = /^application\/json\b/.test(response.headers['content-type'] ?? '');
  if (response.status === 200 && (download || (format && !isJson))) {
    const described = pick(response.headers, ['content-type', 'content-length', 'content-encoding']);
    return { status: 200, headers: described, body: response.body };
  }
  return present(exchange, path, repo, await readAnswer(repo, response));
}

function present(exchange: Exchange, path: string, repo: SessionRepo, { status, headers, json }: JsonAnswer): ApiReply {
  const address = exchange.origin + exchange.path;
  const clean = scrub(json, {
    isOpen: (name) => openRepoNamed(exchange, name) !== undefined,
    forgeRoot: apiRootOf(repo),
    clientRoot: address.endsWith(path) ? address.slice(0, -path.length) : address,
  });
  const link = typeof headers.link === 'string' && { link: relink(headers.link, address) };
  return jsonReply(status, clean, { ...pick(headers, passedBack), ...link });
}
