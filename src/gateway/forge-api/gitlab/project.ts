import type { SessionRepo } from '../../../api/schemas.ts';
import { projectPath } from '../../../forges/gitlab.ts';
import { sameRepo } from '../../../policy/repo-name.ts';
import { isRecord } from '../../../support/json.ts';
import { repoNamed } from '../../session/repo-index.ts';
import type { Exchange } from '../exchange.ts';
import { attachedTo, likeliestFirst } from '../lookup.ts';
import { refused } from '../refusal.ts';
import { callForgeJson } from '../upstream.ts';

/** By session. A stale id leads to no other project, since the forge is only ever asked by an attached name. */
const knownIds = new WeakMap<object, Map<string, number>>();

export async function idOf(exchange: Exchange, repo: SessionRepo): Promise<number | undefined> {
  const ids = knownIds.get(exchange.session) ?? new Map<string, number>();
  knownIds.set(exchange.session, ids);
  const key = `${repo.forge_url}/${repo.repo_full_name}`;
  if (!ids.has(key)) {
    const { json } = await callForgeJson(exchange, repo, 'read_api', { path: projectPath(repo.repo_full_name) });
    if (isRecord(json) && typeof json.id === 'number') ids.set(key, json.id);
  }
  return ids.get(key);
}

/** By its path or its number. The forge is asked for the numbers of the attached projects, and about no other. */
export async function attachedProject(exchange: Exchange, name: string): Promise<SessionRepo> {
  if (!/^\d+$/.test(name)) return attachedTo(exchange, withoutForgePath(exchange, name));
  let failure: unknown;
  for (const repo of likeliestFirst(exchange)) {
    const id = await idOf(exchange, repo).catch((error: unknown) => {
      failure ??= error;
    });
    if (id === Number(name)) return repo;
  }
  throw (
    failure ??
    refused(`the API of project ${name}`, 'no attached project with an open API has that id', 'Name it by its path.')
  );
}

/** An older glab takes the path that a forge is under for the project's first group. */
function withoutForgePath({ repos }: Exchange, name: string): string {
  if (repoNamed(repos, name)) return name;
  const prefix = `${new URL(repos[0].forge_url).pathname.slice(1)}/`;
  const repo = repoNamed(repos, name.slice(prefix.length));
  return repo && sameRepo(prefix + repo.repo_full_name, name) ? repo.repo_full_name : name;
}
