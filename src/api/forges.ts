import * as z from 'zod/mini';
import { withGuess } from '../policy/nearest.ts';
import { badInput, X1Error } from '../support/errors.ts';
import { type ApiClient, absentOn } from './client.ts';
import type { ForgeNetwork } from './forge-network.ts';
import { getHostedRepo } from './repos.ts';
import { type ForgeRecord, forgeSchema, HOSTED, okSchema } from './schemas.ts';

/** What `x1 forge add` was given. It is stored encrypted, and each kind of forge uses some of it. */
export interface ForgeSecret {
  username?: string | undefined;
  token?: string | undefined;
  password?: string | undefined;
  app_id?: number | undefined;
  private_key?: string | undefined;
  client_id?: string | undefined;
  /** False to use `token` as it is, where the forge could mint narrower ones with it. */
  mint?: boolean | undefined;
  network?: ForgeNetwork | undefined;
}

export interface NewForge extends ForgeSecret {
  name: string;
  kind: string;
  url: string | undefined;
  replace: boolean;
  trust_members?: true | undefined;
}

export async function listForges(api: ApiClient): Promise<ForgeRecord[]> {
  await api.require('forges', '`x1 forge`');
  return (await api.get(api.inWorkspace('/forges'), z.object({ forges: z.array(forgeSchema) }))).forges;
}

export async function addForge(api: ApiClient, forge: NewForge): Promise<ForgeRecord> {
  await api.require('forges', '`x1 forge`');
  if (forge.trust_members) await api.require('trust_members', '--trust-members');
  if (forge.network) await api.require('forge_network', "a forge's own proxy, authority, certificate or header");
  return (await api.call('POST', api.inWorkspace('/forges'), z.object({ forge: forgeSchema }), forge)).forge;
}

export async function removeForge(api: ApiClient, name: string): Promise<void> {
  await api.require('forges', '`x1 forge`');
  await api.call('DELETE', api.inWorkspace(`/forges/${encodeURIComponent(name)}`), okSchema);
}

const installationsSchema = z.object({
  installations: z.array(
    z.object({
      id: z.number(),
      account: z.string(),
      repos: z.array(z.looseObject({ full_name: z.string(), default_branch: z.string() })),
    }),
  ),
});

export interface ForgeRepo {
  full_name: string;
  default_branch: string;
  installation_id: number;
  account: string;
}

export async function listForgeRepos(api: ApiClient, name: string): Promise<ForgeRepo[]> {
  const forge = await chooseForge(api, '', name);
  const { installations } = await api.get(
    api.inWorkspace(`/forges/${forge.installation_id}/installations`),
    installationsSchema,
  );
  return installations.flatMap(({ id, account, repos }) =>
    repos.map((repo) => ({ ...repo, installation_id: id, account })),
  );
}

export async function chooseForge(api: ApiClient, repo: string, name: string | undefined): Promise<ForgeRecord> {
  const forges = await listForges(api);
  const hosted = name === undefined && (await getHostedRepo(api, repo).catch(absentOn('repo_not_found')));
  return pickForge(forges, repo, name, Boolean(hosted));
}

/** The named forge; or else the only one that can hold the repo. Between two, x1 does not guess. */
export function pickForge(forges: ForgeRecord[], repo: string, name: string | undefined, hosted: boolean): ForgeRecord {
  if (name !== undefined) {
    const named = forges.find((forge) => forge.name === name.toLowerCase());
    if (named) return named;
    throw badInput(
      `there is no forge "${name}"`,
      withGuess(
        name,
        forges.map((forge) => forge.name),
        'See `x1 forge list`, or add it with `x1 forge add`.',
      ),
    );
  }
  const [only, ...others] = forges.filter((forge) => (forge.kind === HOSTED) === hosted);
  if (!only) {
    throw new X1Error('usage', `no forge holds ${repo}`, {
      code: 'no_forge',
      fix: `Add its host with \`x1 forge add\`, or host it here: x1 repo add ${repo}`,
    });
  }
  if (others.length === 0) return only;
  const names = [only, ...others].map((forge) => forge.name).join(', ');
  throw badInput(`${repo} could be on several forges (${names})`, 'Say which with --forge, or with `forge` in a file.');
}
