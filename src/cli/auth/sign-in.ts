import {
  type Account,
  expiryOf,
  getAccount,
  onlyWorkspace,
  parseToken,
  pasteTheCookie,
  requirePasswordSignIn,
  tokenForPassword,
} from '../../api/account.ts';
import { ApiClient } from '../../api/client.ts';
import { badInput } from '../../support/errors.ts';
import { clientFor, patience, refuseInSession, type SignIn } from '../connect.ts';
import { ask, canPrompt, readSecret, readToken } from '../input.ts';
import { warn } from '../output.ts';
import { deleteSecret, usesFilesOnly } from './keychain.ts';
import {
  getProfile,
  LOCAL,
  type Profile,
  parseApiUrl,
  parseProfileName,
  profileAt,
  readProfiles,
  saveProfile,
  tokenName,
} from './profiles.ts';

export interface LoginRequest {
  url?: string | undefined;
  profile?: string | undefined;
  email?: string | undefined;
  workspace?: string | undefined;
  withToken: boolean;
}

export interface AuthStatus {
  profile: string | null;
  url: string;
  email: string;
  workspace: string | null;
  role: string | null;
  workspaces: string[];
  token_source: SignIn['tokenSource'];
  expires_at: string | null;
}

/** Nothing is stored until the server has accepted the token. */
export async function logIn(request: LoginRequest): Promise<AuthStatus> {
  refuseInSession();
  // A bad X1_KEYCHAIN should fail before the password is typed.
  usesFilesOnly();
  const { name, url, previous } = chooseProfile(request);
  const token = request.withToken
    ? parseToken(await readToken(), 'the token')
    : await askForPassword(url, request.email, previous?.email);
  const credentials = { authorization: `Bearer ${token}` };
  const account = await getAccount(new ApiClient({ ...patience(), url, credentials, signInFix: pasteTheCookie }));
  const workspace = await chooseWorkspace(account, request.workspace || process.env.X1_WORKSPACE, previous);
  const tokenSource = await saveProfile({ name, url, workspace, email: account.user.email }, token);
  warnOfOverrides();
  return statusOf({ url, token, tokenSource, profile: name, workspace }, account);
}

export async function logOut(name: string | undefined): Promise<{ profile: string; was_signed_in: boolean }> {
  refuseInSession();
  const { X1_API_URL, X1_TOKEN } = process.env;
  const url = name === undefined && X1_API_URL ? parseApiUrl(X1_API_URL, 'X1_API_URL') : undefined;
  const profile = url ? profileAt(url) : getProfile(name);
  if (!profile) {
    const why = url ? `no profile has the URL ${url}` : `the profile ${LOCAL} has no sign-in to end`;
    throw badInput(why, 'Name another with --profile; `x1 profile list` shows them.');
  }
  if (X1_TOKEN) warn('X1_TOKEN is set, and commands still use it');
  return { profile: profile.name, was_signed_in: await deleteSecret(tokenName(profile)) };
}

export async function checkSignIn(signIn: SignIn): Promise<AuthStatus> {
  const account = await getAccount(clientFor(signIn));
  if (signIn.workspace) memberOf(account, signIn.workspace);
  return statusOf(signIn, account);
}

export function warnOfOverrides(): void {
  const set = ['X1_API_URL', 'X1_TOKEN', 'X1_WORKSPACE'].filter((name) => process.env[name]);
  if (set.length > 0) warn(`the environment overrides the profile: ${set.join(', ')}`);
}

function statusOf({ url, token, tokenSource, profile, workspace }: SignIn, { user, memberships }: Account): AuthStatus {
  const membership = memberships.find(({ slug }) => (workspace ? slug === workspace : memberships.length === 1));
  return {
    profile,
    url,
    email: user.email,
    workspace: membership?.slug ?? null,
    role: membership?.role ?? null,
    workspaces: memberships.map(({ slug }) => slug),
    token_source: tokenSource,
    expires_at: expiryOf(token),
  };
}

function chooseProfile(request: LoginRequest): { name: string; url: string; previous: Profile | undefined } {
  const { current, profiles } = readProfiles();
  const named = (name: string): Profile | undefined => profiles.find((each) => each.name === name);
  const given = request.profile === undefined ? undefined : parseProfileName(request.profile);
  const { X1_API_URL } = process.env;

  let url = request.url === undefined ? given && named(given)?.url : parseApiUrl(request.url, '--url');
  url ??= X1_API_URL ? parseApiUrl(X1_API_URL, 'X1_API_URL') : named(given ?? current)?.url;
  if (!url) throw badInput('there is no server to sign in to', 'Give it as in: --url https://api.example.com');

  const fromHost = new URL(url).host.replace(/[^a-z0-9.]+/g, '-').replace(/^[.-]+/, '');
  const name = given ?? profileAt(url)?.name ?? parseProfileName(fromHost);
  const existing = named(name);
  if (existing && existing.url !== url && !given)
    throw badInput(`the profile ${name} is for ${existing.url}`, 'Give another name with --profile.');
  return { name, url, previous: existing?.url === url ? existing : undefined };
}

async function askForPassword(url: string, given: string | undefined, last: string | undefined): Promise<string> {
  const api = new ApiClient({ ...patience(), url, credentials: {} });
  await requirePasswordSignIn(api);
  const typed = given ?? (canPrompt() ? await ask(last ? `Email [${last}]: ` : 'Email: ') : '');
  const email = typed.trim() || last;
  if (!email) throw badInput('no email was given', 'Add --email EMAIL, or --token-stdin to read a token from stdin.');
  return tokenForPassword(api, email, await readSecret('password'));
}

async function chooseWorkspace(account: Account, given: string | undefined, previous?: Profile): Promise<string> {
  const slugs = account.memberships.map(({ slug }) => slug);
  if (given) return memberOf(account, given);
  if (previous && slugs.includes(previous.workspace)) return previous.workspace;
  if (slugs.length > 1 && canPrompt()) return memberOf(account, await ask(`Workspace (${slugs.join(', ')}): `));
  return onlyWorkspace(account, '--workspace');
}

function memberOf({ user, memberships }: Account, given: string): string {
  const slugs = memberships.map(({ slug }) => slug);
  const slug = given.trim().toLowerCase();
  if (slugs.includes(slug)) return slug;
  throw badInput(
    `${user.email} is not in a workspace "${given}"`,
    `The token covers: ${slugs.join(', ') || 'none'}. After joining another, sign in again.`,
  );
}
