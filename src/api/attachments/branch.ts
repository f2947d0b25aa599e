// A branch as git prints it in other places, such as origin/main, which would otherwise become a branch of that name.
import * as z from 'zod/mini';
import { badInput, X1Error } from '../../support/errors.ts';
import type { ApiClient } from '../client.ts';
import { getHostedRepo, listHostedBranches } from '../repos.ts';
import { HOSTED } from '../schemas.ts';

export interface BranchPlace {
  repo_full_name: string;
  installation_id?: number | undefined;
  forge?: string | undefined;
}

/** `refs/heads/X` is X, and the name of any other ref is refused, unless the forge has a branch of that very name. */
export async function branchMeant(api: ApiClient, place: BranchPlace, branch: string): Promise<string> {
  const [, prefix, rest] =
    /^((?:refs\/)?(?:heads|remotes\/[^/]+)|refs\/[^/]+|origin|upstream)\/(.+)$/s.exec(branch) ?? [];
  if (!prefix || !rest) return branch;
  const exists = await hasBranch(api, place, branch);
  if (exists) return branch;
  if (prefix === 'refs/heads' && !rest.startsWith('-')) return rest;
  const doubt = exists === false ? 'has no branch of that name' : 'could not be asked for a branch of that name';
  const likely = /^refs\/(?!remotes\/)/.test(prefix) ? 'Give the name of a branch' : `Give the branch as ${rest}`;
  throw badInput(
    `"${branch}" reads as one of git's refs, and ${place.repo_full_name} ${doubt}`,
    `${likely}. For a branch that is really called so, write refs/heads/${branch}`,
  );
}

/** Undefined where the server cannot tell, or may not tell this user. */
async function hasBranch(api: ApiClient, place: BranchPlace, name: string): Promise<boolean | undefined> {
  const { repo_full_name: repo, installation_id, forge } = place;
  try {
    if (forge === HOSTED) return (await listHostedBranches(api, await getHostedRepo(api, repo))).has(name);
    if (installation_id === undefined || !(await api.supports('forges'))) return undefined;
    const path = api.inWorkspace(`/forges/${installation_id}/branch`);
    return (await api.get(path, z.object({ exists: z.nullable(z.boolean()) }), { repo, name })).exists ?? undefined;
  } catch (error) {
    if (error instanceof X1Error) return undefined;
    throw error;
  }
}
