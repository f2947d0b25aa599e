// Where the credential that a developer already has for a URL comes from.

import type { GitCredential } from '../../api/schemas.ts';
import type { UserGit } from '../../git/ask.ts';
import { askHelpers, askpassOf, type HelperAnswer } from '../../git/credential/helpers.ts';
import { netrcEntryFor, netrcFiles } from '../../git/credential/netrc.ts';
import { isAuthorization, parseHeader } from '../../net/headers.ts';
import { holdsForgeToken } from '../../policy/secrets/formats.ts';
import { canCarryCredential } from '../../support/loopback.ts';
import { percentDecoded } from '../../support/text.ts';
import { basicAuthorization, presentedToken } from '../../support/tokens.ts';
import type { ForgeKind } from '../forge.ts';
import { chooseGitHubHost, parseGitHubHost } from '../github/api.ts';
import { askGh, findGitHubToken, isGitHubCloud } from '../github/token.ts';
import { givenToken } from '../plain-git.ts';
import { ghMayKnow } from './gh-hosts.ts';

/** A shorter user name is a person's. */
const SHORTEST_TOKEN = 20;

export interface OwnCredential {
  credential: GitCredential;
  /** Completes "the credential from ...". */
  source: string;
  tell?: HelperAnswer['tell'];
}

/** `username` keeps a helper to the account that it gave before. */
export type CredentialSource = (username?: string) => Promise<OwnCredential | undefined>;

const publicForges: Record<string, ForgeKind> = {
  'https://gitlab.com': 'gitlab',
  'https://codeberg.org': 'gitea',
  'https://gitea.com': 'gitea',
  'https://bitbucket.org': 'bitbucket',
};

export function knownKind(url: URL): ForgeKind | undefined {
  const isGitHub = isGitHubCloud(url.host) || url.origin === chooseGitHubHost().url;
  if (isGitHub) return 'github';
  return publicForges[url.origin] ?? (url.origin === namedGitLab() ? 'gitlab' : undefined);
}

/** The origin that glab's variables name. Under a path, only a forge can tell that path from a group. */
export function namedGitLab(): string | undefined {
  const { GITLAB_HOST, GITLAB_URI, GL_HOST } = process.env;
  const text = (GITLAB_HOST || GITLAB_URI || GL_HOST || '').trim();
  const url = URL.parse(text.includes('://') ? text : `https://${text}`);
  return url?.pathname === '/' ? url.origin : undefined;
}

/** A host that nothing names is GitHub if gh is signed in to it. */
export async function kindOfHost(user: UserGit, url: URL): Promise<ForgeKind> {
  return (
    knownKind(url) ?? (ghMayKnow(url.hostname, user.searchPath) && (await fromGitHub(user, url)) ? 'github' : 'git')
  );
}

/** In the order in which git tries them, and then GitHub's variables and gh, which git does not know. */
export function credentialSources(user: UserGit, url: URL, extraHeaders: readonly string[] = []): CredentialSource[] {
  const [name, password] = [percentDecoded(url.username), percentDecoded(url.password)];
  const withoutPassword = Object.assign(new URL(url), { password: '' });
  const inUrl = "the remote's URL";
  const askpass = askpassOf(user);
  const fromHelpers =
    (source: string, program: string): CredentialSource =>
    async (username = '') => {
      const answer = await askHelpers(user, withoutPassword, { username, askpass: program });
      return answer && { source, credential: credentialOf(answer), tell: answer.tell };
    };
  const fromNetrc: CredentialSource = async () => {
    const files = netrcFiles().filter((file) => !user.agentCanWrite(file));
    const entry = netrcEntryFor(files, url.hostname, name);
    return entry?.password ? { source: '~/.netrc', credential: basic(entry.login ?? name, entry.password) } : undefined;
  };
  return [
    async () => fromHeaders(extraHeaders),
    async () => (password ? { source: inUrl, credential: basic(name, password) } : undefined),
    fromNetrc,
    fromHelpers("git's credential helper", ''),
    async () =>
      !password && name.length >= SHORTEST_TOKEN && !name.includes('@')
        ? { source: inUrl, credential: basic(name, '') }
        : undefined,
    ...(askpass ? [fromHelpers("git's askpass program", askpass)] : []),
    () => fromGitHub(user, url),
  ];
}

/** What hosts take in the place of a name, beside a token. */
const placeholder = /^(x-access-token|x-token-auth|x-oauth-basic|oauth2?|token|gitlab-ci-token|personalaccesstoken)?$/i;

/** The user name, unless it is a placeholder or could be a token. */
export function accountName({ username, token }: GitCredential): string | undefined {
  const isName = /^[^@]+@[\w.-]+$/.test(username) || username.length < SHORTEST_TOKEN;
  return isName && username !== token && !placeholder.test(username) && !holdsForgeToken(username)
    ? username
    : undefined;
}

/** With such a header, curl adds none of its own. */
function fromHeaders(lines: readonly string[]): OwnCredential | undefined {
  const authorization = parseHeader(lines.findLast(isAuthorization) ?? '')?.value;
  if (!authorization) return undefined;
  const token = presentedToken(authorization) || authorization.replace(/^\S+\s+/, '');
  return { source: 'http.extraHeader', credential: { ...givenToken('x-access-token', token), authorization } };
}

/** GitHub's variables go only to a host that is known to be GitHub. */
async function fromGitHub(user: UserGit, url: URL): Promise<OwnCredential | undefined> {
  const kind = knownKind(url);
  if ((kind && kind !== 'github') || !canCarryCredential(url)) return undefined;
  const host = parseGitHubHost(url.origin);
  const found = kind
    ? await findGitHubToken(host, user.searchPath)
    : { token: (await askGh(host, user.searchPath))?.trim(), source: 'gh' };
  return found?.token ? { source: found.source, credential: givenToken('x-access-token', found.token) } : undefined;
}

/** GitHub and Gitea also take a token in the user's place, where it is no less a secret. */
function basic(username: string, password: string): GitCredential {
  if (password && password !== 'x-oauth-basic') return givenToken(username, password);
  return { ...givenToken('x-access-token', username), authorization: basicAuthorization(username, password) };
}

function credentialOf({ username, secret, authtype, expiresAt }: HelperAnswer): GitCredential {
  return {
    ...(authtype
      ? { ...givenToken(username, secret), authorization: `${authtype} ${secret}` }
      : basic(username, secret)),
    expires_at: expiresAt?.toISOString() ?? null,
  };
}
