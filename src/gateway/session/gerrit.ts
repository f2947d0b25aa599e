// Gerrit serves each project twice: as NAME, and as a/NAME for those who sign in. Elsewhere these are two repos.

import type { SessionRepo, SessionState } from '../../api/schemas.ts';
import { repoUrls } from '../../git/host-forms.ts';
import { type Remote, repoOnForge } from '../../git/remote.ts';
import { discard, send } from '../../net/http.ts';
import { sameRepo } from '../../policy/repo-name.ts';
import { forgeIdleMs } from '../upstream/timeout.ts';
import { forgesOf, inOrderOf, repoNamed } from './repo-index.ts';
import type { GatewaySession } from './session.ts';

const knownGerrits = new Set<string>();

/** The attachment that a remote names with or without the prefix, if its forge says that it is Gerrit. */
export async function attachedOnGerrit(
  { repos }: SessionState,
  remote: Remote,
  networks: GatewaySession['networks'],
): Promise<SessionRepo | undefined> {
  const candidates = forgesOf(repos).flatMap(({ forge_url }) => {
    const asked = repoOnForge(remote, forge_url);
    return asked ? [`a/${asked}`, asked.slice('a/'.length)].map((name) => repoNamed(repos, name, forge_url)) : [];
  });
  for (const repo of inOrderOf(repos, candidates)) {
    const { forge_url, repo_full_name: attached } = repo;
    const asked = repoOnForge(remote, forge_url);
    const prefixed = asked && (sameRepo(asked, `a/${attached}`) ? asked : sameRepo(attached, `a/${asked}`) && attached);
    if (prefixed && (await isGerrit(forge_url, prefixed, networks))) return repo;
  }
  return undefined;
}

/** Asks with no credential. Under the prefix, Gerrit answers with a challenge in its own name. */
async function isGerrit(forgeUrl: string, prefixed: string, networks: GatewaySession['networks']): Promise<boolean> {
  if (knownGerrits.has(forgeUrl) || new URL(forgeUrl).hostname.endsWith('.googlesource.com')) return true;
  const url = new URL(`${repoUrls(forgeUrl, prefixed)[0]}/info/refs?service=git-upload-pack`);
  const network = await networks.anonymous(forgeUrl);
  const response = await send({ method: 'GET', url, headers: {}, network, idleMs: forgeIdleMs('question') });
  discard(response);
  if (/realm="Gerrit Code Review"/i.test(response.headers['www-authenticate'] ?? '')) knownGerrits.add(forgeUrl);
  return knownGerrits.has(forgeUrl);
}
