import type { SessionRepo } from '../../api/schemas.ts';
import { viewKeyOf } from '../../policy/limits.ts';
import { parseRepoName } from '../../policy/repo-name.ts';
import { perList, type Repos, repoNamed } from '../session/repo-index.ts';
import type { Exchange } from './exchange.ts';
import { refused } from './refusal.ts';

type Scope = Pick<Exchange, 'session' | 'repos'>;

/** By session: the repos that its last requests named, newest first. */
const lastNamed = new WeakMap<object, string[]>();
const MAX_LAST_NAMED = 16;

/** The attachment of that name, if its API is open. Give `showing` when the reply could show a path or its content. */
export function attachedTo({ session, repos }: Scope, name: string, showing?: string): SessionRepo {
  const repo = repoNamed(repos, name);
  if (!repo) {
    const advice = session.adviceFor(parseRepoName(name), undefined, {}, repos[0].forge_url);
    throw refused(`the API of ${name}`, 'that repo is not attached to this session', advice);
  }
  if (repo.forge_api === 'none')
    throw refused(
      `the API of ${repo.repo_full_name}`,
      'it is attached with --forge-api none',
      'Use git, and `x1 pr` for pull requests.',
    );
  if (showing) assertShowsFiles(repo, showing);
  lastNamed.set(
    session,
    [...new Set([repo.repo_full_name, ...(lastNamed.get(session) ?? [])])].slice(0, MAX_LAST_NAMED),
  );
  return repo;
}

const withOpenApi = perList((repos) => repos.filter(({ forge_api }) => forge_api !== 'none'));

/** The attachments whose API is open. */
export const openRepos = ({ repos }: Scope): Repos => withOpenApi(repos);

export const openRepoNamed = (scope: Scope, name: string): SessionRepo | undefined => repoNamed(openRepos(scope), name);

/** The open repos, for a search by id. A client mostly has its ids from a repo that it has just named. */
export function* likeliestFirst(scope: Scope): Generator<SessionRepo> {
  const likely = new Set(lastNamed.get(scope.session)?.flatMap((name) => openRepoNamed(scope, name) ?? []));
  yield* likely;
  for (const repo of openRepos(scope)) if (!likely.has(repo)) yield repo;
}

/** For a request that names no repo, such as one for the signed-in user: whose token it goes with. */
export function anyOpenRepo(scope: Scope): SessionRepo {
  return openRepos(scope)[0] ?? attachedTo(scope, scope.repos[0].repo_full_name);
}

export const hidesPaths = (repo: SessionRepo): boolean => viewKeyOf(repo) !== '';

/** Diffs, files, commits, logs and annotations come from the whole repo, and not from the session's view of it. */
export function assertShowsFiles(repo: SessionRepo, what: string): void {
  if (hidesPaths(repo))
    throw refused(
      what,
      `${repo.repo_full_name} has hidden paths, which it could show`,
      'Use git, which shows all that this session may see.',
    );
}
