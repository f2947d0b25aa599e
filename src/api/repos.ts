import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import * as z from 'zod/mini';
import type { ConfigEntry } from '../git/config.ts';
import { pushAllRefs } from '../git/copy.ts';
import { objectFormatAt } from '../git/init.ts';
import { git, tryGit } from '../git/run.ts';
import { parsePlainRepoName } from '../policy/repo-name.ts';
import { badInput } from '../support/errors.ts';
import { isLoopback } from '../support/loopback.ts';
import type { ApiClient } from './client.ts';
import { allPages } from './pages.ts';
import { type HostedRepo, hostedRepoSchema, okSchema } from './schemas.ts';

const oneRepo = z.object({ repo: hostedRepoSchema });
const repoPath = (name: string): string => `/api/repos/${encodeURIComponent(name)}`;

export async function listHostedRepos(api: ApiClient): Promise<HostedRepo[]> {
  return allPages(api, '/api/repos', 'repos', hostedRepoSchema);
}

export async function getHostedRepo(api: ApiClient, name: string): Promise<HostedRepo> {
  return (await api.get(repoPath(name), oneRepo)).repo;
}

/** The repo that is meant when none is named. */
export async function onlyHostedRepo(api: ApiClient): Promise<HostedRepo> {
  const [repo, other] = await allPages(api, '/api/repos', 'repos', hostedRepoSchema, {}, 2);
  if (!repo) throw badInput('there is no hosted repo', 'Add one with `x1 repo add`.');
  if (other) throw badInput('there are several hosted repos', 'Name one with --repo. See `x1 repo list`.');
  return repo;
}

export async function deleteHostedRepo(api: ApiClient, repo: HostedRepo, purge = false): Promise<void> {
  await api.call('DELETE', `${repoPath(repo.name)}?purge=${purge}`, okSchema);
}

export interface NewRepo {
  name: string;
  description?: string | undefined;
  defaultBranch?: string | undefined;
  /** A local repository whose branches, tags and notes it starts with. */
  from?: string | undefined;
  /** Where the bare repository is, on the server. */
  path?: string | undefined;
}

/** The history is pushed from here, so the server never reads `from` on a caller's behalf. */
export async function createHostedRepo(api: ApiClient, options: NewRepo): Promise<HostedRepo> {
  const source = options.from === undefined ? undefined : await inspectSource(resolve(options.from));
  const { repo } = await api.call('POST', '/api/repos', oneRepo, {
    name: parsePlainRepoName(options.name, 1),
    description: options.description,
    path: options.path,
    default_branch: options.defaultBranch ?? source?.head,
    object_format: source && (await objectFormatAt(source.path)),
  });
  if (!source?.hasRefs) return repo;
  try {
    await pushAllRefs(source.path, `${api.connection.url}/${repo.name}.git`, signedInGit(api));
  } catch (error) {
    await api.call('DELETE', `${repoPath(repo.name)}?purge=true`, okSchema);
    throw error;
  }
  return repo;
}

/** The branches of a hosted repo, with their commit ids. */
export async function listHostedBranches(api: ApiClient, repo: HostedRepo): Promise<Map<string, string>> {
  const listing = await git(['ls-remote', '--heads', repo.clone_url], { config: signedInGit(api) });
  return new Map([...listing.matchAll(/^(\w+)\trefs\/heads\/(.+)$/gm)].map(([, id = '', name = '']) => [name, id]));
}

function signedInGit(api: ApiClient): ConfigEntry[] {
  return [
    ['http.extraHeader', `Authorization: ${api.connection.credentials.authorization}`],
    ['http.followRedirects', 'false'],
    ...(isLoopback(new URL(api.connection.url).hostname) ? [['http.proxy', ''] as const] : []),
  ];
}

async function inspectSource(path: string): Promise<{ path: string; head: string | undefined; hasRefs: boolean }> {
  const listing =
    statSync(path, { throwIfNoEntry: false }) && (await tryGit(['ls-remote', '--symref', path], { userConfig: true }));
  if (listing?.code !== 0) throw badInput(`${path} is not a git repository`, 'Give --from the top folder of one.');
  const head = /^ref: refs\/heads\/(.+)\tHEAD$/m.exec(listing.stdout)?.[1];
  return { path, head, hasRefs: /\trefs\/(heads|tags)\//.test(listing.stdout) };
}
