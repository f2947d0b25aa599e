// Which remotes of a checkout a session in place attaches, and as which repos.
import type { ApiClient } from '../../api/client.ts';
import { chooseForge } from '../../api/forges.ts';
import { type AttachmentSettings, DEFAULT_BRANCH, type ForgeRecord, HOSTED } from '../../api/schemas.ts';
import type { OwnRepo } from '../../api/sessions.ts';
import { chooseGitHubHost } from '../../forges/github/api.ts';
import { namedGitLab } from '../../forges/own-credential/sources.ts';
import type { UserGit } from '../../git/ask.ts';
import type { Checkout } from '../../git/checkout.ts';
import { hostOf, isOnHost, originOf, parseRemote, type Remote, repoOnForge } from '../../git/remote.ts';
import { type RemoteUrls, remoteUrlsOf } from '../../git/remote-urls.ts';
import { SshHosts } from '../../git/ssh-hosts.ts';
import type { InPlace } from '../../launch/space.ts';
import { defaultMountPath } from '../../policy/mount-path.ts';
import { parseRepoName, sameRepo } from '../../policy/repo-name.ts';
import { badInput } from '../../support/errors.ts';

export interface NamedRemote extends RemoteUrls {
  /** Where it is fetched from, if that is an address on a git host. */
  remote: Remote | undefined;
}

export async function remotesOf(user: UserGit): Promise<NamedRemote[]> {
  return (await remoteUrlsOf(user)).map((urls) => ({ ...urls, remote: parseRemote(urls.fetchUrl) }));
}

/** The remote that the limits are for comes first: origin, or else the first that is named, or the only one. */
export function chooseRemotes(
  { root }: Checkout,
  all: readonly NamedRemote[],
  named: readonly string[],
): NamedRemote[] {
  const names = all.map(({ name }) => name);
  if (all.length === 0)
    throw badInput(`${root} has no remote named origin, and no other`, 'Add one: git remote add origin URL');
  const usual = names.includes('origin') ? ['origin'] : names.length === 1 ? names : [];
  const chosen = [...new Set([...usual, ...named])];
  if (chosen.length === 0)
    throw badInput(`${root} has no remote named origin`, `Say which to use with --remote: ${names.join(', ')}`);
  return chosen.map((wanted) => {
    const found = all.find(({ name }) => name === wanted);
    if (!found) throw badInput(`${root} has no remote "${wanted}"`, `It has: ${names.join(', ')}`);
    return found;
  });
}

/** Finds the forge that serves an address, or else the HTTP(S) address at which the user's own credential is tried. */
export class RemoteLocator {
  private readonly ssh: SshHosts;
  private readonly forges: readonly ForgeRecord[];
  /** Addresses that show on which port a host serves HTTP(S). */
  private readonly webUrls: string[];

  constructor(user: UserGit, all: readonly NamedRemote[], forges: readonly ForgeRecord[]) {
    this.ssh = new SshHosts(user);
    this.forges = forges;
    const ofRemotes = all.flatMap(({ fetchUrl, pushUrls }) => [fetchUrl, ...pushUrls]);
    const inSettings = user.config.flatMap(
      ([key]) => /^(?:credential|http)\.(https?:[^*]+)\.\w+$/.exec(key)?.[1] ?? [],
    );
    const remotes = [...ofRemotes, ...inSettings].flatMap((url) => parseRemote(url) ?? []);
    const named = [chooseGitHubHost().url, namedGitLab() ?? []].flat();
    this.webUrls = [...named, ...remotes.filter(({ scheme }) => scheme !== 'ssh').map(originOf)];
  }

  /** `forge` is taken as it is, and `preferred` if it suits. */
  async locate(name: string, given: Remote, { forge, preferred }: Record<string, ForgeRecord | undefined> = {}) {
    const known = [...this.forges.map(({ url }) => url), ...this.webUrls];
    const isAlias = given.scheme === 'ssh' && !known.some((url) => isOnHost(given, url));
    const remote = isAlias ? await this.ssh.resolve(given) : given;
    const serving = forge ?? forgeOf(name, remote, this.forges, preferred);
    const beside = remote.scheme === 'ssh' ? this.webUrls.find((url) => isOnHost(remote, url)) : undefined;
    const named = chooseGitHubHost().url;
    return {
      forge: serving,
      url: serving?.url ?? (isOnHost(remote, named) ? named : (beside ?? originOf(remote))),
      repo: (serving && repoOnForge(remote, serving.url)) ?? parseRepoName(remote.path),
    };
  }
}

interface Candidates {
  user: UserGit;
  all: readonly NamedRemote[];
  chosen: readonly NamedRemote[];
  forges: readonly ForgeRecord[];
}

/** The first remote, with each repo that it pushes to, gets the settings and the named forge. The others are read-only. */
export async function attachRemotes(
  api: ApiClient,
  { user, all, chosen, forges }: Candidates,
  forgeName: string | undefined,
  settings: AttachmentSettings,
): Promise<{ repos: OwnRepo[]; remotes: InPlace['remotes']; notices: string[] }> {
  const locator = new RemoteLocator(user, all, forges);
  const named = forgeName === undefined ? undefined : await chooseForge(api, '', forgeName);
  const preferredFor = ({ hostname }: Remote) => (hostname === chosen[0]?.remote?.hostname ? named : undefined);
  const repos: OwnRepo[] = [];
  const remotes: InPlace['remotes'] = [];
  const notices: string[] = [];

  /** False when the session has a repo of that name on another forge. */
  const attach = ({ forge, url, repo }: Awaited<ReturnType<RemoteLocator['locate']>>, limits: AttachmentSettings) => {
    const where = forge ? { installation_id: forge.installation_id } : { forge_url: url };
    const twin = repos.find((each) => sameRepo(each.repo_full_name, repo));
    if (twin) return twin.installation_id === where.installation_id && twin.forge_url === where.forge_url;
    // Nothing is mounted in place, but a fork and its upstream would claim the same folder.
    const mount = repos[0] && { mount_path: `${defaultMountPath(repos[0].repo_full_name)}.${repos.length}` };
    repos.push({ ...limits, ...mount, repo_full_name: repo, ...where, branch: DEFAULT_BRANCH });
    return true;
  };

  for (const { name, written, remote, fetchUrl, pushUrls } of chosen) {
    if (!remote)
      throw badInput(`the remote ${name} is not an HTTP(S) or SSH address`, 'x1 can gate only a remote on a git host.');
    const isFirst = repos.length === 0;
    const found = await locator.locate(name, remote, isFirst ? { forge: named } : { preferred: preferredFor(remote) });
    if (!attach(found, isFirst ? settings : {})) {
      throw badInput(
        `the remote ${name} is ${found.repo} on another forge, and a session holds one repo of a name`,
        `Leave out --remote ${name}.`,
      );
    }
    remotes.push({ name, written, repo: found.repo });
    if (!isFirst || !settings.allow_push) continue;

    for (const target of pushUrls.flatMap((url) => (url === fetchUrl ? [] : (parseRemote(url) ?? [])))) {
      const pushed = await locator.locate(name, target, { preferred: preferredFor(target) });
      const setting = `remote.${name}.pushurl, a second remote.${name}.url or url.*.pushInsteadOf`;
      const said = `${name} pushes to ${hostOf(target)}/${pushed.repo} (by ${setting})`;
      if (!attach(pushed, settings))
        notices.push(`${said}, which this session leaves out: it holds one repo of a name`);
      else if (pushed.repo !== found.repo) notices.push(`${said}, so the limits are for that repo too`);
    }
  }
  return { repos, remotes, notices };
}

function forgeOf(
  name: string,
  remote: Remote,
  forges: readonly ForgeRecord[],
  preferred: ForgeRecord | undefined,
): ForgeRecord | undefined {
  const matching = forges.filter(
    (forge) => repoOnForge(remote, forge.url) && !(forge.kind === HOSTED && remote.scheme === 'ssh'),
  );
  // An SSH alias matches no forge.
  const suits =
    matching.length === 0 ? remote.scheme === 'ssh' : matching.some((forge) => forge.name === preferred?.name);
  if (preferred && suits) return preferred;
  if (matching.length > 1)
    throw badInput(
      `several forges serve the remote ${name} (${matching.map((forge) => forge.name).join(', ')})`,
      'Say which with --forge.',
    );
  return matching[0];
}
