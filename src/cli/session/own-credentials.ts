// The user's own accounts, for the repos of a session that have no forge.
import type { GitCredential, SessionRepo } from '../../api/schemas.ts';
import { type Direction, OwnAccount } from '../../forges/own-credential/account.ts';
import { accountName, credentialSources, kindOfHost, type OwnCredential } from '../../forges/own-credential/sources.ts';
import { readAdvertisement } from '../../gateway/upstream/advertisement.ts';
import { forgeUpstream, RepoMoved } from '../../gateway/upstream/forge.ts';
import type { UserGit } from '../../git/ask.ts';
import { isHelperKey } from '../../git/credential/helpers.ts';
import type { Network } from '../../net/settings.ts';
import type { OwnAccess } from '../../sidecar/emulator-source.ts';
import { meanwhile } from '../../support/concurrency.ts';
import { messageOf, X1Error } from '../../support/errors.ts';
import type { RepoAddress, UserRemote, UserRemotes } from './user-remote.ts';

const PROBE_TIMEOUT_MS = 20_000;

/**
 * Opens the user's own account for each of these repos. The accounts can be used at once, while their helpers still
 * run. `ready` settles when it has said which credentials it took, or fails when a repo lacks one.
 */
export async function ownCredentialsFor(
  repos: readonly SessionRepo[],
  remotes: UserRemotes,
  tell: (message: string) => void,
): Promise<{ accounts: Map<string, OwnAccess>; ready: Promise<void> }> {
  const accounts = new Map<string, OwnAccess>();
  const said = new Set<string>();
  let checked = Promise.resolve();
  for (const repo of repos) {
    // One at a time, since a helper may renew a token or ask for a fingerprint.
    await checked;
    const remote = await remotes.of(repo);
    const { access, finding } = await openOwnAccess(remote, repo);
    accounts.set(repo.repo_full_name, access);
    const { host } = new URL(repo.forge_url);
    checked = finding.then((own) => {
      const name = own && accountName(own.credential);
      said.add(
        own
          ? `using the credential from ${own.source} for ${host}${name ? `, as ${name}` : ''}; it stays in the sidecar`
          : `you have no password or token for ${host}, so ${repo.repo_full_name} is reached without one`,
      );
      for (const line of unfollowed(remote.user)) said.add(line);
    });
  }
  const ready = checked.then(() => {
    for (const line of said) tell(line);
  });
  return { accounts, ready: meanwhile(ready) };
}

/** `finding` fails when the repo cannot be read without a credential, and the user has none. */
export async function openOwnAccess(
  { user, fetchUrl, pushUrl, network, settings }: UserRemote,
  repo: RepoAddress,
): Promise<{ access: OwnAccess; finding: Promise<OwnCredential | undefined> }> {
  const accountAt = (url: URL): OwnAccount =>
    new OwnAccount({
      sources: credentialSources(user, url, settings.headers),
      refuses: async (credential, direction) => (await troubleAt(url, network, credential, direction))?.status === 401,
      signInError: (refused) => signInError(user, repo, refused),
    });
  const fetch = accountAt(fetchUrl);
  const push = pushUrl.href === fetchUrl.href ? fetch : accountAt(pushUrl);
  const find = async (): Promise<OwnCredential | undefined> => {
    const own = await fetch.get('fetch');
    const trouble = own ? undefined : await troubleAt(fetchUrl, network, undefined, 'fetch');
    if (trouble && !(trouble instanceof RepoMoved)) throw signInError(user, repo, undefined, trouble);
    return own;
  };
  const finding = meanwhile(find());
  return { access: { kind: await kindOfHost(user, fetchUrl), fetch, push }, finding };
}

async function troubleAt(
  url: URL,
  network: Network,
  credential: GitCredential | undefined,
  direction: Direction,
): Promise<X1Error | undefined> {
  const upstream = forgeUpstream(url.origin + url.pathname.replace(/\/+$/, ''), async () => credential, network);
  const service = direction === 'push' ? 'git-receive-pack' : 'git-upload-pack';
  return readAdvertisement(upstream, service, AbortSignal.timeout(PROBE_TIMEOUT_MS)).then(
    () => undefined,
    (error: unknown) => (error instanceof X1Error ? error : new X1Error('failed', messageOf(error))),
  );
}

/** The settings by which plain git would sign in here, and x1 does not. An inline helper may hold a password. */
export function unfollowed(user: UserGit): string[] {
  const picksProgram = (key: string): boolean => isHelperKey(key) || key === 'core.askpass';
  const shown = (key: string): string => (key === 'core.askpass' ? 'core.askPass' : 'credential.helper');
  const programs = [...user.config.filter(([key]) => picksProgram(key)), ['GIT_ASKPASS', process.env.GIT_ASKPASS]];
  return [
    ...user.ignored
      .filter(({ key }) => picksProgram(key))
      .map(
        ({ key, file }) =>
          `${shown(key)} in ${file} is not followed, since an agent can write that file. ` +
          'So the account may not be the one that plain git uses. Move it to your global config, under an includeIf if it is for this checkout alone.',
      ),
    ...programs
      .filter(([, value = '']) => user.namesAgentsFile(value))
      .map(
        ([key = '']) =>
          `${picksProgram(key) ? shown(key) : key} is not followed, since it names a file that an agent can write.`,
      ),
  ];
}

function signInError(user: UserGit, repo: RepoAddress, refused: OwnCredential | undefined, trouble?: X1Error): X1Error {
  const { forge_url, repo_full_name } = repo;
  const problem = refused
    ? `${forge_url} refused the credential from ${refused.source}, which was revoked or has expired, and you have no other for that account`
    : `no forge is set up for ${repo_full_name}, and you have no credential for ${forge_url}`;
  const lines = [trouble ? `${problem} (${trouble.message})` : problem, ...unfollowed(user)];
  return new X1Error('sign-in', lines.join('\n'), {
    fix:
      'Outside the session, sign in with plain git and a credential.helper that keeps the password. For GitHub, you can ' +
      'also run `gh auth login`, or set GH_TOKEN (GH_HOST and GH_ENTERPRISE_TOKEN for an Enterprise Server). For any host: ' +
      `printf %s "$TOKEN" | x1 forge add NAME --kind git --url ${forge_url} --token-stdin`,
  });
}
