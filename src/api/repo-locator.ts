import * as z from 'zod/mini';
import { parsePlainRepoName, sameRepo } from '../policy/repo-name.ts';
import { badInput } from '../support/errors.ts';
import type { ApiClient } from './client.ts';
import { listForges, pickForge } from './forges.ts';
import { listHostedRepos } from './repos.ts';
import { HOSTED } from './schemas.ts';

/** Where a repo is, and how the server spells its name. */
export interface RepoLocation {
  installation_id: number;
  repo_full_name: string;
  forge?: string | undefined;
}

/** `pinned` is the installation that the agent already has. */
export type RepoLocator = (repo: string, forge: string | undefined, pinned: number | null) => Promise<RepoLocation>;

const installationsSchema = z.object({
  installations: z.array(z.object({ installation_id: z.number(), account_login: z.string() })),
});
const reposSchema = z.object({ repos: z.array(z.object({ full_name: z.string() })) });

export async function listInstallations(api: ApiClient): Promise<z.infer<typeof installationsSchema>['installations']> {
  return (await api.get('/api/installations', installationsSchema)).installations;
}

export function reposOfInstallation(api: ApiClient, id: number): Promise<z.infer<typeof reposSchema>> {
  return api.get(`/api/installations/${id}/repos`, reposSchema);
}

/** The locator reads each list once, however many repos it is asked about. */
export async function repoLocator(api: ApiClient): Promise<RepoLocator> {
  return (await api.supports('forges')) ? amongForges(api) : amongInstallations(api);
}

async function amongForges(api: ApiClient): Promise<RepoLocator> {
  const [forges, repos] = await Promise.all([listForges(api), listHostedRepos(api)]);
  const hostedNames = new Map(repos.map(({ name }) => [name.toLowerCase(), name]));
  return async (repo, name) => {
    const hosted = hostedNames.get(repo.toLowerCase());
    const forge = pickForge(forges, repo, name, hosted !== undefined);
    const repo_full_name = forge.kind === HOSTED ? hosted : repo;
    if (!repo_full_name) throw badInput(`${repo} is not hosted here`, `Add it: x1 repo add ${repo}`);
    return { installation_id: forge.installation_id, repo_full_name, forge: forge.name };
  };
}

function amongInstallations(api: ApiClient): RepoLocator {
  let listed: ReturnType<typeof listInstallations> | undefined;
  const reposIn = new Map<number, z.infer<typeof reposSchema>>();
  return async (repo, forge, pinned) => {
    if (forge !== undefined) await api.require('forges', 'choosing a forge');
    listed ??= listInstallations(api);
    const [owner = ''] = parsePlainRepoName(repo).split('/');
    const owned = (await listed).filter((each) => each.account_login.toLowerCase() === owner.toLowerCase());
    const installation_id = (owned.find((each) => each.installation_id === pinned) ?? owned[0])?.installation_id;
    if (installation_id === undefined) {
      throw badInput(
        `you have no GitHub App installation for ${owner}`,
        "Install the app there, from x1agent's web app.",
      );
    }
    const listing = reposIn.get(installation_id) ?? (await reposOfInstallation(api, installation_id));
    reposIn.set(installation_id, listing);
    const found = listing.repos.find(({ full_name }) => sameRepo(full_name, repo));
    if (!found) {
      throw badInput(
        `${repo} is not in the GitHub App installation for ${owner}`,
        "Check the name, or add the repo to the installation in GitHub's settings.",
      );
    }
    if (pinned !== null && pinned !== installation_id) {
      throw badInput(
        `${repo} is in installation ${installation_id}, but the agent is tied to installation ${pinned}`,
        'On x1agent an agent keeps the installation of its first repo. Use another agent.',
      );
    }
    return { installation_id, repo_full_name: found.full_name };
  };
}
