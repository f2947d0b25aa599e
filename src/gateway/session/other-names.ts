import type { SessionRepo } from '../../api/schemas.ts';
import { repoUrls } from '../../git/host-forms.ts';
import { parseRemote, repoOnForge } from '../../git/remote.ts';
import type { Network } from '../../net/settings.ts';
import { viewKeyOf } from '../../policy/limits.ts';
import { sameRepo } from '../../policy/repo-name.ts';
import { denied, X1Error } from '../../support/errors.ts';
import type { Grant } from '../grant.ts';
import { readAdvertisement } from '../upstream/advertisement.ts';
import { forgeUpstream, RepoMoved } from '../upstream/forge.ts';
import type { Upstream } from '../upstream/upstream.ts';
import type { Location } from './grant.ts';
import { perList } from './repo-index.ts';
import { cloneUrl } from './session.ts';

export const MAX_REDIRECTS = 3;

/** Undefined when the redirect leaves the forge. */
export function locationAfter({ repoUrl }: RepoMoved, forgeUrl: string): Location | undefined {
  const target = parseRemote(repoUrl);
  const name = target && new URL(repoUrl).origin === new URL(forgeUrl).origin && repoOnForge(target, forgeUrl);
  return name ? { name, url: repoUrl } : undefined;
}

export function limitsLeftBehind({ repo_full_name: attached }: SessionRepo, name: string): X1Error {
  return denied(
    `${attached} has hidden paths, and the forge serves it as ${name}, where those limits do not apply`,
    `An operator attaches ${name} with the same limits, by \`x1 run --repo\` or \`x1 attachment add\`.`,
  );
}

const withHiddenPaths = perList((repos) => repos.filter((repo) => viewKeyOf(repo)));

/** Refuses an unattached repo that is one of its forge's `attached` repos with hidden paths, under another name. */
export async function refuseOtherName(
  grant: Grant,
  attached: readonly SessionRepo[],
  network: Network | undefined,
): Promise<void> {
  const hiding = withHiddenPaths(attached);
  if (hiding.length === 0) return;
  const refs = await refsOf(grant.upstream);
  await Promise.all(
    hiding.map(async (repo) => {
      // Some forges serve an old name with no redirect, and only the refs show that it is one repo.
      const found = await inPublic(repo, network);
      if (sameRepo(found.name, grant.repo) || (refs && refs === found.refs)) throw limitsLeftBehind(repo, grant.repo);
    }),
  );
}

async function refsOf(upstream: Upstream): Promise<string> {
  return [...(await readAdvertisement(upstream, 'git-upload-pack')).refs].join();
}

/** Where an attachment's redirects end, and its refs if anyone may read them. An unattached name gives no more. */
async function inPublic(repo: SessionRepo, network: Network | undefined): Promise<{ name: string; refs?: string }> {
  let at: Location = { name: repo.repo_full_name, url: cloneUrl(repo) };
  for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
    try {
      return { name: at.name, refs: await refsOf(forgeUpstream(at.url, async () => undefined, network)) };
    } catch (error) {
      const status = error instanceof X1Error && error.code === 'forge_refused' ? error.status : undefined;
      if (!(error instanceof RepoMoved) && (status ?? 500) >= 500) throw error;
      // Some hosts serve a repo only under its bare name.
      const bare = status === 404 && redirects === 0 ? { ...at, url: repoUrls(repo.forge_url, at.name)[1] } : undefined;
      const next = error instanceof RepoMoved ? locationAfter(error, repo.forge_url) : bare;
      if (!next) break;
      at = next;
    }
  }
  return { name: at.name };
}
