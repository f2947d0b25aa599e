import { correctBranch, readRepo } from '../../api/attachments/calls.ts';
import { type ApiClient, absentOn } from '../../api/client.ts';
import { chooseForge, listForges } from '../../api/forges.ts';
import type { AttachmentSettings, ForgeRecord } from '../../api/schemas.ts';
import type { OwnRepo } from '../../api/sessions.ts';
import { chooseGitHubHost } from '../../forges/github/api.ts';
import { knownKind } from '../../forges/own-credential/sources.ts';
import { UserGit } from '../../git/ask.ts';
import { type PastedAddress, readPastedAddress, repoAt } from '../../git/pasted-address.ts';
import { isOnHost, originOf } from '../../git/remote.ts';
import { badInput, codeOf } from '../../support/errors.ts';
import { RemoteLocator } from './remotes.ts';

interface Located {
  repo: string;
  forge: ForgeRecord | undefined;
  /** Where the user's own credential is tried, when no forge holds the repo. */
  url: string;
}

const pageOfBranch = /\/(tree|blob|blame|commits|src\/branch|(pulls?|pull-requests|merge_requests)\/\d+)(\/|$)/;

/** The repo that `--repo` names. Where no forge holds it, it is at its address or on GitHub, with the user's own credential. */
export async function namedRepo(
  api: ApiClient,
  { text, forge: forgeName, workspace }: { text: string; forge: string | undefined; workspace: string },
  given: AttachmentSettings,
): Promise<OwnRepo> {
  const { repo, forge, url } = await readRepo(api, text, forgeName).then(
    async ({ repo, forge }): Promise<Located> => ({
      repo,
      forge: await chooseForge(api, repo, forge).catch(absentOn('no_forge')),
      url: chooseGitHubHost().url,
    }),
    (error: unknown) => {
      const address = codeOf(error) === 'no_forge' && readPastedAddress(text);
      if (!address) throw error;
      return withoutForge(api, address, workspace);
    },
  );
  const where = forge ? { installation_id: forge.installation_id } : { forge_url: url };
  const settings = { ...given };
  await correctBranch(
    api,
    { repo_full_name: repo, installation_id: forge?.installation_id, forge: forge?.name },
    settings,
  );
  return { ...settings, repo_full_name: repo, ...where };
}

async function withoutForge(api: ApiClient, address: PastedAddress, workspace: string): Promise<Located> {
  const { remote } = address;
  const gitHub = chooseGitHubHost().url;
  const isGitHub = isOnHost(remote, gitHub);
  if (remote.scheme === 'ssh' && !isGitHub) {
    // The host may be an alias, and only the user's config can show on which port it serves HTTPS.
    const [user, forges] = await Promise.all([UserGit.anywhere(workspace), listForges(api)]);
    return new RemoteLocator(user, [], forges).locate('in --repo', remote);
  }
  const url = isGitHub ? gitHub : originOf(remote);
  const repo = repoAt(address, { url, kind: knownKind(new URL(url)) ?? 'git' });
  if (!repo) throw badInput(`that address names no repo on ${url}`, 'Give the address that git would clone.');
  return { repo, forge: undefined, url };
}

/** A page's address does not show where the branch's name ends, and a pull request's branch may be in a fork. */
export function untakenBranchNotice(text: string, { repo_full_name, branch }: OwnRepo): string | undefined {
  const path = branch === undefined ? readPastedAddress(text)?.remote.path : undefined;
  if (!path || !pageOfBranch.test(path.toLowerCase().replace(repo_full_name.toLowerCase(), 'repo'))) return undefined;
  return `only the repo ${repo_full_name} is taken from that address, and no branch. Name one with --branch.`;
}
