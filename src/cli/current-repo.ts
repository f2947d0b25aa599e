import { checkoutAround, originOfCheckout } from '../git/checkout.ts';
import { readPastedAddress, repoAt } from '../git/pasted-address.ts';
import { originOf, parseRemote, type Remote } from '../git/remote.ts';
import { tryGit } from '../git/run.ts';
import type { CredentialRequest } from '../helper/protocol.ts';
import { parseRepoName, percentDecoded } from '../policy/repo-name.ts';
import { inSession } from './in-session.ts';
import { repoInSession } from './session-repos.ts';

/** Where origin leads, or else the branch's remote. This is the agent's side, and git runs no program to answer. */
export async function currentOrigin(): Promise<Remote | undefined> {
  const cwd = process.cwd();
  const checkout = checkoutAround(cwd);
  if (!checkout) return undefined;
  const origin = await originOfCheckout(checkout);
  const asking = ['ls-remote', '--get-url', ...(origin ? ['origin'] : [])];
  const url = (await tryGit(asking, { cwd, userConfig: true })).stdout.trim();
  // Where a session has no remote helper, its config rewrites every address to the gateway's.
  return url.startsWith(`${process.env.SIDECAR_URL}/`) ? origin?.remote : (parseRemote(url) ?? origin?.remote);
}

/** Names a repo to the sidecar as git would: the given one, or else the origin of the checkout around us. */
export async function requestForRepo(name: string | undefined): Promise<CredentialRequest> {
  if (name === undefined) {
    const remote = await currentOrigin();
    return remote ? requestAt(originOf(remote), remote.path) : {};
  }
  const address = readPastedAddress(name);
  if (!address) return { path: parseRepoName(name) };
  if (inSession()) {
    const { forge_url, repo_full_name } = await repoInSession(name);
    return requestAt(forge_url, repo_full_name);
  }
  // x1agent's sidecar lists no repos, and serves GitHub.
  const url = originOf(address.remote);
  const kind = address.remote.hostname === 'github.com' ? 'github' : 'git';
  return requestAt(url, repoAt(address, { url, kind }) ?? parseRepoName(address.remote.path));
}

function requestAt(base: string, repo: string): CredentialRequest {
  const { protocol, host, pathname } = new URL(base);
  return { protocol: protocol.slice(0, -1), host, path: `${percentDecoded(pathname)}/${repo}`.replace(/^\/+/, '') };
}
