import type { SessionRepo } from '../../../api/schemas.ts';
import { projectPath } from '../../../forges/gitlab.ts';
import { isRecord } from '../../../support/json.ts';
import { pick } from '../../gateway.ts';
import { forgesOf, hasRepos, onForges, type RepoForge } from '../../session/repo-index.ts';
import { type ApiHandler, type ApiReply, type Exchange, jsonReply } from '../exchange.ts';
import { anyOpenRepo, assertShowsFiles } from '../lookup.ts';
import { refused } from '../refusal.ts';
import { callForge, callForgeJson, followDownload, readAnswer } from '../upstream.ts';
import { attachedProject } from './project.ts';
import { queryKeys, type Read, reads } from './reads.ts';
import { pagingHeaders, replyOf } from './reply.ts';
import { decoded, findRoute } from './route.ts';
import { writes } from './writes.ts';

const alternatives: [RegExp, string][] = [
  [/\/(un|reset_)?approv(e|als)$/, 'Ask a person to approve it.'],
  [/\/rebase$/, 'Rebase with git, and push.'],
  [/\/(repository|releases)(\/|$)/, 'Use git for branches, tags and files.'],
  [/\/(pipelines?|play|trigger\/pipeline)$/, 'A push starts a pipeline, and `glab ci retry` runs a job again.'],
  [/\/(links|move|clone)$/, 'Mention the other issue in a note.'],
];
const USUAL = 'Use the merge requests, issues, pipelines and jobs of an attached project, under projects/ID.';

/** The rest of a profile, such as its private address, is no business of the agent's. */
const publicOfUser = ['id', 'username', 'name', 'state', 'bot', 'avatar_url', 'web_url'];

export const serveGitLab: ApiHandler = async (whole) => {
  const { exchange, route } = onOneForge(whole);
  const { method, query, headers } = exchange;
  if (/^graphql\/?$/.test(route))
    throw refused("GitLab's GraphQL API", 'a session may use only REST', 'Use `glab api projects/:id/...`.');
  if ('sudo' in headers) throw refused('the Sudo header', 'a session acts as nobody else', 'Leave it out.');
  if (method === 'GET' && (route === 'v4/user' || route === 'v4/users')) return readUsers(exchange, route.slice(2));

  const [, name, path = ''] = /^v4\/projects\/([^/]+)(?:\/(.*?)\/?)?$/.exec(route) ?? [];
  const read = method === 'GET' ? findRoute(reads, path) : undefined;
  const write = findRoute(writes, `${method} ${path}`);
  if (name && read) return readProject(exchange, await attachedProject(exchange, decoded(name)), path, read.entry);
  if (!name || !write) {
    const instead = alternatives.find(([pattern]) => pattern.test(route))?.[1] ?? USUAL;
    throw refused(`${method} ${exchange.path}`, 'it is not among the routes that a session may use', instead);
  }
  // GitLab reads a query as it does a body.
  if (query) throw refused(`a query in ${method} ${path}`, 'only the body is judged', 'Send the values with -f.');
  const repo = await attachedProject(exchange, decoded(name));
  const { entry: writer, values } = write;
  return replyOf(
    exchange,
    repo,
    await writer({ exchange, repo, path, number: Number(values[0]), noteId: values.at(-1) }),
  );
};

/** A host may have several forges, each under a path. `route` is what follows that forge's `/api/`. */
function onOneForge(exchange: Exchange): { exchange: Exchange; route: string } {
  const rootOf = ({ forge_url }: RepoForge): string => `${new URL(forge_url).pathname.replace(/\/$/, '')}/api/`;
  const first = forgesOf(exchange.repos).find((forge) => exchange.path.startsWith(rootOf(forge)));
  const repos = onForges(exchange.repos, ({ forge_url }) => forge_url === first?.forge_url);
  if (!hasRepos(repos)) throw refused(`${exchange.method} ${exchange.path}`, "it is not in GitLab's API", USUAL);
  return { exchange: { ...exchange, repos }, route: exchange.path.slice(rootOf(repos[0]).length) };
}

/** Written anew, so that the forge cannot split it in another way. */
function checkedQuery({ query }: Exchange): string {
  const pairs = new URLSearchParams(query);
  // glab asks for this and does not use it. The HTML would hold the titles of other projects' issues.
  pairs.delete('render_html');
  for (const key of pairs.keys())
    if (!queryKeys.has(key.replace(/(\[\w*\])+$/, '')))
      throw refused(`${key} in a query`, 'it is not among the filters that a session may use', 'Leave it out.');
  return pairs.size > 0 ? `?${pairs}` : '';
}

async function readProject(exchange: Exchange, repo: SessionRepo, below: string, read: Read): Promise<ApiReply> {
  if (read.showsFiles) assertShowsFiles(repo, `GET ${below}`);
  const path = projectPath(repo.repo_full_name) + (below && `/${below}`) + checkedQuery(exchange);
  if (!read.streams) return replyOf(exchange, repo, await callForgeJson(exchange, repo, 'read_api', { path }));
  const first = await callForge(exchange, repo, 'read_api', { path, headers: { accept: '*/*' } });
  // An old log may be in object storage. Any other redirect is to a project's new name.
  const isLog = below.endsWith('/trace') && !first.headers.location?.includes('/api/v4/');
  const response = isLog ? await followDownload(exchange, repo, first) : first;
  if (response.status >= 300) return replyOf(exchange, repo, await readAnswer(repo, response));
  const { status, headers, body } = response;
  return { status, headers: { ...pick(headers, ['content-type']), ...pagingHeaders(exchange, headers) }, body };
}

/** The token's own user, or one by name, whose id glab needs for an assignee. */
async function readUsers(exchange: Exchange, path: string): Promise<ApiReply> {
  const query = checkedQuery(exchange);
  if (path === '/users' && !new URLSearchParams(query).getAll('username').at(-1)?.trim())
    throw refused('a list of users', 'it is not about an attached project', 'Ask for one, with users?username=NAME.');
  const { status, json } = await callForgeJson(exchange, anyOpenRepo(exchange), 'read_api', { path: path + query });
  const shown = (user: unknown) => isRecord(user) && Object.fromEntries(publicOfUser.map((key) => [key, user[key]]));
  return jsonReply(status, status === 200 ? (Array.isArray(json) ? json.map(shown) : shown(json)) : json);
}
