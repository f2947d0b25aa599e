import { getAccount, onlyWorkspace, parseToken } from '../api/account.ts';
import { ApiClient, type Connection } from '../api/client.ts';
import type { Capabilities } from '../api/schemas.ts';
import { readAddress } from '../emulator/address.ts';
import { badInput, codeOf, messageOf, X1Error } from '../support/errors.ts';
import { awaitHandover, readNote } from '../support/handover.ts';
import { shellQuote } from '../support/text.ts';
import { loadSecret, storeOf } from './auth/keychain.ts';
import { getProfile, LOCAL, type Profile, parseApiUrl, profileAt, tokenName } from './auth/profiles.ts';
import type { Installation } from './base-command.ts';
import { parseDuration } from './duration.ts';
import { ensureEmulator } from './emulator/ensure.ts';
import { findEmulator, type LocalEmulator } from './emulator/local.ts';
import { hasSessionAccess, inSession, SessionClient, sessionRefusal } from './in-session.ts';

const LONGEST_TIMEOUT_MS = 3_600_000;

/** A server and the token for it, as the environment and the current profile choose them. */
export interface SignIn {
  url: string;
  token: string;
  tokenSource: 'X1_TOKEN' | 'keychain' | 'file' | 'emulator';
  profile: string | null;
  workspace: string | undefined;
  /** The emulator's answer to this token, from the call that found it. */
  announced?: Promise<Capabilities>;
  /** The local emulator, if that is the server. */
  emulator?: LocalEmulator;
  reconnect?: Connection['reconnect'];
}

/** The API that commands talk to. */
export async function connect(installation: Installation): Promise<ApiClient> {
  const signIn = await currentSignIn(installation);
  const workspace = signIn.workspace ?? onlyWorkspace(await getAccount(clientFor(signIn)), 'X1_WORKSPACE');
  return clientFor({ ...signIn, workspace });
}

/** Hosted repos belong to no workspace, so none is looked up. That lets X1_TOKEN be a repo's token. */
export async function connectToRepos(installation: Installation): Promise<ApiClient> {
  return clientFor(await currentSignIn(installation));
}

/** For reading a hosted repo's files, commits and notes. A session reads its own view of them, from its sidecar. */
export async function connectToContent(installation: Installation): Promise<ApiClient> {
  if (!hasSessionAccess()) return connectToRepos(installation);
  const { sidecarUrl } = await import('../helper/sidecar-client.ts');
  return new ApiClient({
    ...patience(),
    url: sidecarUrl(process.env).origin,
    credentials: { authorization: `Bearer ${process.env.X1_SESSION_KEY}` },
  });
}

export async function currentSignIn({ cli }: Installation): Promise<SignIn> {
  const { X1_API_URL, X1_TOKEN, X1_WORKSPACE } = process.env;
  const url = X1_API_URL ? parseApiUrl(X1_API_URL, 'X1_API_URL') : undefined;
  const given = X1_TOKEN ? ({ token: parseToken(X1_TOKEN, 'X1_TOKEN'), tokenSource: 'X1_TOKEN' } as const) : undefined;
  const workspace = X1_WORKSPACE?.trim().toLowerCase() || undefined;
  if (url && given) return { url, ...given, profile: null, workspace };

  // A stored token goes only to the URL that it was stored for.
  const profile = url ? profileAt(url) : getProfile();
  if (profile) {
    const credential = given ?? (await storedToken(profile));
    return { url: profile.url, ...credential, profile: profile.name, workspace: workspace ?? profile.workspace };
  }
  const notSignedIn = new X1Error('sign-in', `X1_API_URL names ${url}, where you are not signed in`, {
    fix: `Set X1_TOKEN, or run: x1 auth login --url ${shellQuote(url ?? '')}`,
  });
  if (url && url !== readAddress()?.url) throw notSignedIn;
  // An emulator that was started here would live on with the session's environment, or in its sandbox.
  const emulator = await (inSession() ? findEmulator() : ensureEmulator(cli));
  if (!emulator) throw sessionRefusal('start the emulator, which is stopped or outside the sandbox');
  const { connection } = emulator.api;
  if (url && url !== connection.url) throw notSignedIn;
  const token = connection.credentials.authorization?.replace('Bearer ', '') ?? '';
  return {
    url: connection.url,
    ...(given ?? { token, tokenSource: 'emulator', announced: emulator.api.capabilities() }),
    emulator,
    reconnect: reconnecting(cli, emulator, given?.token),
    profile: LOCAL,
    workspace: workspace ?? connection.workspace,
  };
}

/** A command, or a session's report, goes on with the emulator that follows one which was replaced or ended idle. */
function reconnecting(cli: string, first: LocalEmulator, givenToken: string | undefined): Connection['reconnect'] {
  let { pid } = first;
  return async ({ status }) => {
    const [wasReplaced, wasIdle] = [await awaitHandover(), readNote('idle') === pid];
    // One that crashed may have done what it was asked.
    if (!wasReplaced && !wasIdle && status !== 401) return undefined;
    const next = await (wasIdle && !inSession() ? ensureEmulator(cli) : findEmulator());
    if (!next || next.pid === first.pid || next.api.connection.url !== first.api.connection.url) return undefined;
    pid = next.pid;
    return givenToken ? {} : next.api.connection.credentials;
  };
}

export function clientFor({ url, token, tokenSource, profile, workspace, announced, reconnect }: SignIn): ApiClient {
  const fixes = {
    X1_TOKEN: 'Give a new token in X1_TOKEN, or unset it and run: x1 auth login',
    emulator: 'The emulator was restarted. Run the command again.',
    keychain: signInAgain(profile),
    file: signInAgain(profile),
  };
  const Client = hasSessionAccess() ? SessionClient : ApiClient;
  const connection = {
    ...patience(),
    url,
    workspace,
    credentials: { authorization: `Bearer ${token}` },
    signInFix: fixes[tokenSource],
    reconnect,
    beforeWrite: tokenSource === 'X1_TOKEN' ? undefined : guardWrite,
  };
  return new Client(connection, announced);
}

export function patience(): Pick<Connection, 'retry' | 'timeoutMs'> {
  const { X1_API_TIMEOUT } = process.env;
  if (!X1_API_TIMEOUT) return { retry: true };
  const unusable = badInput('X1_API_TIMEOUT is not a duration from 1ms to 1h', 'Write it as 30s or 2m.');
  try {
    const timeoutMs = parseDuration(X1_API_TIMEOUT);
    if (timeoutMs > 0 && timeoutMs <= LONGEST_TIMEOUT_MS) return { retry: true, timeoutMs };
  } catch {
    // The error below names the variable.
  }
  throw unusable;
}

const signInAgain = (profile: string | null): string => `Sign in with: x1 auth login --profile ${profile}`;

async function storedToken(profile: Profile): Promise<Pick<SignIn, 'token' | 'tokenSource'>> {
  const name = tokenName(profile);
  const fix = signInAgain(profile.name);
  const token = await loadSecret(name).catch((error: unknown) => {
    if (!codeOf(error)?.startsWith('keychain_')) throw error;
    throw new X1Error('sign-in', `cannot read the token of ${profile.name}: ${messageOf(error)}`, {
      fix: `Unlock the keychain, or get a new token. ${fix}`,
    });
  });
  if (!token) throw new X1Error('sign-in', `you are signed out of ${profile.url}`, { fix });
  return { token, tokenSource: storeOf(name) ?? 'file' };
}

/** A session may always end itself. */
function guardWrite(path: string, method: string): void {
  const { SESSION_ID } = process.env;
  if (!(SESSION_ID && method === 'POST' && path.endsWith(`/sessions/${SESSION_ID}/cancel`))) refuseInSession();
}

/** Refusals name the command that would allow them, and an agent would be quick to try it. */
export function refuseInSession(what?: string): void {
  if (inSession()) throw sessionRefusal(what);
}
