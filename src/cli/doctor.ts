import { existsSync, statSync } from 'node:fs';
import type { ApiClient } from '../api/client.ts';
import { getIdentity } from '../api/identity.ts';
import { helpersFor, hostsWithX1Helper, isX1Helper, readEffectiveConfig } from '../git/helper-order.ts';
import { git } from '../git/run.ts';
import { callSidecar, sidecarUrl } from '../helper/sidecar-client.ts';
import { formatIdentity } from '../identity/identity.ts';
import { discard, send } from '../net/http.ts';
import { isNewer, nameOfBuild, thisBuild } from '../support/build.ts';
import { codeOf, failed, messageOf, X1Error } from '../support/errors.ts';
import { shellQuote } from '../support/text.ts';
import { storedSecrets, usesFilesOnly } from './auth/keychain.ts';
import { callKeytar } from './auth/keytar.ts';
import { checkSignIn } from './auth/sign-in.ts';
import type { Installation } from './base-command.ts';
import { clientFor, currentSignIn } from './connect.ts';
import { rehearseCommands } from './doctor-calls.ts';
import { describeRemote } from './doctor-remote.ts';
import { checkStateFiles } from './emulator/checkup.ts';
import type { LocalEmulator } from './emulator/local.ts';
import { whyLeft } from './emulator/upgrade/replace.ts';
import { checkHooks } from './hooks/check.ts';
import { hasSessionAccess, inSession } from './in-session.ts';
import { flawsInStoredLimits } from './stored-limits.ts';

const SIDECAR_TIMEOUT_MS = 5000;
const installGit = 'Install git 2.39 or later.';

export interface Check {
  name: string;
  status: 'ok' | 'fail' | 'skip';
  detail: string;
  fix: string | null;
}
type Finding = Omit<Check, 'name'>;

const ok = (detail: string): Finding => ({ status: 'ok', detail, fix: null });
const skip = (detail: string, fix: string | null = null): Finding => ({ status: 'skip', detail, fix });

/** Yields each check as it ends. A check fails by throwing. */
export async function* runChecks(installation: Installation): AsyncGenerator<Check> {
  const gitCheck = await check('git', installGit, checkGit);
  yield gitCheck;
  yield await check('helper', 'Repair your git config.', async () =>
    gitCheck.status === 'ok' ? checkHelper() : skip('needs git'),
  );
  const hooks = await check(
    'hooks',
    'Put x1 on PATH again, or remove them with `x1 policy hook install --undo`.',
    async () => ok(gitCheck.status === 'ok' ? (await checkHooks()).join(', ') : ''),
  );
  if (hooks.detail) yield hooks;

  let api: ApiClient | undefined;
  let emulator: LocalEmulator | undefined;
  yield await check('api', 'Check the URL in `x1 profile list` or X1_API_URL, and your network.', async () => {
    const signIn = await currentSignIn(installation);
    emulator = signIn.emulator;
    const { url, email, workspace, workspaces } = await checkSignIn(signIn);
    api = clientFor({ ...signIn, workspace: workspace ?? undefined });
    if (!workspace) throw failed('no workspace is chosen', `Set X1_WORKSPACE to one of: ${workspaces.join(', ')}`);
    // In a session, most commands are refused whatever the server would say.
    const forAdmins = hasSessionAccess() ? await api.capabilities().then(() => []) : await rehearseCommands(api);
    const note = forAdmins.length > 0 ? `; your role may not run ${forAdmins.join(', ')}` : '';
    return ok(`${url} as ${email}, workspace ${workspace}${note}`);
  });
  const local = emulator;
  if (local) yield await check('emulator', 'Restart the emulator.', () => checkVersion(local));
  // Listed only when something is wrong, like the remote.
  const files = await check('state', 'Mend that file, or move it away.', async () => {
    if (!inSession()) await checkStateFiles();
    return ok('');
  });
  if (files.detail) yield files;
  yield await check('keychain', 'Unlock the keychain, and leave X1_KEYCHAIN unset.', checkKeychain);
  yield await check('sidecar', 'Start a new session with `x1 run`, or correct SIDECAR_URL.', checkSidecar);
  yield await check('identity', "Run: x1 identity set --name 'Your Name' --email you@example.com", async () => {
    if (!api) return skip('needs the API');
    const identity = await getIdentity(api);
    if (!identity) return skip("none is set, so your sessions' commits carry a bot's name; see `x1 identity set`");
    return ok(formatIdentity(identity));
  });
  const remote = await check('remote', 'See that `git fetch` works here.', async () =>
    ok((api && (await describeRemote(api))) ?? ''),
  );
  if (remote.detail) yield remote;
  // A stock x1agent stores no patterns or rules.
  const server = api;
  if (!server || !(await server.supports('deny').catch(() => false))) return;
  yield await check(
    'limits',
    'Write them again, with `x1 attachment set`, `x1 acl set` or `x1 policy apply`.',
    async () => {
      const flaws = await flawsInStoredLimits(server);
      if (flaws.length > 0) throw failed(flaws.join('\n'));
      return ok('no stored pattern or rule looks mistaken');
    },
  );
}

async function check(name: string, usualFix: string, run: () => Promise<Finding>): Promise<Check> {
  try {
    return { name, ...(await run()) };
  } catch (error) {
    return { name, status: 'fail', detail: messageOf(error), fix: (error instanceof X1Error && error.fix) || usualFix };
  }
}

async function checkGit(): Promise<Finding> {
  const version = await git(['version']);
  const [major = 0, minor = 0] = (/(\d+)\.(\d+)/.exec(version) ?? []).slice(1).map(Number);
  if (major < 2 || (major === 2 && minor < 39)) throw failed(`${version} is too old`);
  return ok(version);
}

/** By now an older one has been replaced, if it can be. */
async function checkVersion(emulator: LocalEmulator): Promise<Finding> {
  if (isNewer(thisBuild(), emulator.build)) throw whyLeft(emulator);
  const note = isNewer(emulator.build, thisBuild()) ? `, newer than this x1, ${nameOfBuild(thisBuild())}` : '';
  return ok(`${nameOfBuild(emulator.build)}${note}`);
}

async function checkHelper(): Promise<Finding> {
  const { X1_CREDENTIAL_HOSTS, SIDECAR_URL } = process.env;
  const config = await readEffectiveConfig();
  const named = hostsWithX1Helper(config);
  const listed = X1_CREDENTIAL_HOSTS?.split(/[\s,]+/).filter(Boolean) ?? [];
  const hosts = [...new Set([...named, ...listed])];
  if (hosts.length === 0) hosts.push('github.com');
  const anywhere = config.some(([key, value = '']) => /^credential\.(.*\.)?helper$/.test(key) && isX1Helper(value));
  if (!anywhere && !SIDECAR_URL)
    return skip('not in your git config; `x1 run` sets it for each session', 'For other sidecars, run: x1 setup-git');

  for (const host of hosts) {
    const { helpers, useHttpPath } = helpersFor(config, host);
    const setUpGit = `Run: x1 setup-git --host ${shellQuote(host)}`;
    const ours = helpers.find(isX1Helper);
    if (!ours) throw failed(`git does not ask x1's helper for ${host}`, setUpGit);
    // Other helpers are never quoted: an inline one may hold a password.
    if (helpers[0] !== ours) throw failed(`another helper answers before x1's for ${host}`, setUpGit);
    if (!helpers.every(isX1Helper)) throw failed(`another helper would store x1's tokens for ${host}`, setUpGit);
    if (!useHttpPath) throw failed(`useHttpPath is off for ${host}, so the helper is not told the repo`, setUpGit);
    const [, quoted, bare] = /^!?(?:X1_CREDENTIAL_HOSTS=\S+ )?(?:'(\/[^']*)'|(\/[^\s'"\\$]*))$/.exec(ours) ?? [];
    const program = quoted ?? bare;
    if (program && !existsSync(program)) throw failed(`the helper ${program} does not exist`, setUpGit);
  }
  return ok(`x1's is the only one for ${hosts.join(', ')}`);
}

async function checkKeychain(): Promise<Finding> {
  const secrets = storedSecrets();
  const exposed = secrets.find(({ file, store }) => store === 'file' && statSync(file).mode & 0o077);
  if (exposed && process.platform !== 'win32')
    throw failed(`others can read ${exposed.file}`, `Run: chmod 600 ${shellQuote(exposed.file)}`);
  const needed = secrets.some(({ store }) => store === 'keychain');
  if (usesFilesOnly() && !needed) return skip('X1_KEYCHAIN is "file", so secrets are in files that only you can read');
  try {
    await callKeytar('getPassword', 'doctor');
    return ok('the OS keychain answers');
  } catch (error) {
    if (needed) throw error;
    return skip(
      `${messageOf(error)}, so secrets are in files that only you can read`,
      'On Linux, a keychain needs libsecret and a Secret Service such as gnome-keyring.',
    );
  }
}

/** Any answer will do: x1agent's newest sidecar serves /health on another port, and says 404 on this one. */
async function checkSidecar(): Promise<Finding> {
  if (!process.env.SIDECAR_URL) return skip('SIDECAR_URL is not set');
  const { origin } = sidecarUrl(process.env);
  discard(await send({ method: 'GET', url: new URL('/health', origin), headers: {}, idleMs: SIDECAR_TIMEOUT_MS }));
  // x1's sidecar refuses a wrong key or an ended session here, as it would to git. x1agent's has no such route.
  await callSidecar(process.env, { method: 'GET', path: '/session/repos' }).catch((error: unknown) => {
    if (![undefined, 'not_found'].includes(codeOf(error))) throw error;
  });
  return ok(`${origin} answers`);
}
