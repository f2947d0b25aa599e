// Finds repos in a list without going through it. A session's list is the same array until it changes, so each
// index is built once.
import type { SessionRepo } from '../../api/schemas.ts';
import { repoKey } from '../../policy/repo-name.ts';

export type Repos = readonly SessionRepo[];
export type SomeRepos = readonly [SessionRepo, ...SessionRepo[]];

export const hasRepos = (repos: Repos): repos is SomeRepos => repos.length > 0;

/** Derives something once from each list. */
export function perList<Value>(derive: (repos: Repos) => Value): (repos: Repos) => Value {
  const derived = new WeakMap<Repos, Value>();
  return (repos) => {
    if (!derived.has(repos)) derived.set(repos, derive(repos));
    return derived.get(repos) as Value;
  };
}

/** A look-up of the repos that have a key, in the list's order. */
export function indexBy(keyOf: (repo: SessionRepo) => string): (repos: Repos, key: string) => Repos {
  const groupsOf = perList((repos) => groupBy(repos, keyOf));
  return (repos, key) => groupsOf(repos).get(key) ?? [];
}

function groupBy(repos: Repos, keyOf: (repo: SessionRepo) => string): Map<string, [SessionRepo, ...SessionRepo[]]> {
  const groups = new Map<string, [SessionRepo, ...SessionRepo[]]>();
  for (const repo of repos) {
    const key = keyOf(repo);
    const group = groups.get(key);
    if (group) group.push(repo);
    else groups.set(key, [repo]);
  }
  return groups;
}

const withNameKey = indexBy(({ repo_full_name }) => repoKey(repo_full_name));

/** By any spelling of its name, on one forge or on any. */
export function repoNamed(repos: Repos, name: string, forgeUrl?: string): SessionRepo | undefined {
  return withNameKey(repos, repoKey(name)).find(({ forge_url }) => forge_url === (forgeUrl ?? forge_url));
}

/** The distinct repos among `found`, in the order of the list that they come from. */
export function inOrderOf(repos: Repos, found: readonly (SessionRepo | undefined)[]): SessionRepo[] {
  return [...new Set(found)]
    .filter((repo) => repo !== undefined)
    .sort((a, b) => (placesIn(repos).get(a) ?? 0) - (placesIn(repos).get(b) ?? 0));
}

const placesIn = perList((repos) => new Map(repos.map((repo, place) => [repo, place])));

/** What the repos of one forge have in common. */
export type RepoForge = Pick<SessionRepo, 'forge' | 'forge_url' | 'forge_kind' | 'installation_id' | 'relayed'>;

const forgeKey = ({ forge, forge_url, forge_kind, installation_id, relayed }: RepoForge): string =>
  `${installation_id} ${relayed} ${forge_kind} ${forge_url} ${forge}`;

/** In the order of their first repos. */
export const forgesOf = perList((repos): readonly RepoForge[] =>
  [...groupBy(repos, forgeKey).values()].map(([first]) => first),
);

const subsetsOf = perList(() => new Map<string, Repos>());

/** The repos of the forges that pass `test`. The same forges give the same array. */
export function onForges(repos: Repos, test: (forge: RepoForge) => boolean): Repos {
  const keys = forgesOf(repos).filter(test).map(forgeKey);
  if (keys.length === forgesOf(repos).length) return repos;
  const subsets = subsetsOf(repos);
  const id = keys.join('\n');
  const subset = subsets.get(id) ?? repos.filter((repo) => keys.includes(forgeKey(repo)));
  subsets.set(id, subset);
  return subset;
}
