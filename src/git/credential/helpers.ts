// Talks to the user's credential helpers and askpass program through `git credential`. See git-credential(1).
import { once } from 'node:events';
import { isAbsolute } from 'node:path';
import { shellQuote } from '../../support/text.ts';
import type { UserGit } from '../ask.ts';
import type { ConfigEntry } from '../config.ts';
import type { GitResult } from '../run.ts';

const ASK_TIMEOUT_MS = 20_000;
const EXPIRY = 'password_expiry_utc';
const SHOWN = 'x1-expiry';
export const isHelperKey = (key: string): boolean => /^credential\.(.+\.)?helper$/s.test(key);
/** Any other GIT_ variable may be the user's own, such as a GIT_PASSWORD that a helper reads. */
const steersGit = /^GIT_(CONFIG|DIR$|COMMON_DIR|WORK_TREE|INDEX_FILE|OBJECT|ALTERNATE|TRACE|CURL_VERBOSE|TERMINAL)/;

export interface HelperAnswer {
  username: string;
  /** The password, or the credential that goes with `authtype`. */
  secret: string;
  authtype: string | undefined;
  expiresAt: Date | undefined;
  /** Says that the host took it or refused it, so that the helpers store or erase it. */
  tell(verdict: 'approve' | 'reject'): Promise<void>;
}

export function askpassOf(user: UserGit): string {
  const program = process.env.GIT_ASKPASS ?? user.get('core.askpass') ?? '';
  return user.namesAgentsFile(program) ? '' : program;
}

/** What git would be given for the URL. With `askpass`, that program fills in what the helpers do not. */
export async function askHelpers(
  user: UserGit,
  url: URL,
  { username = '', askpass = '' } = {},
): Promise<HelperAnswer | undefined> {
  if (!askpass && !user.config.some(([key, value]) => isHelperKey(key) && value)) return undefined;
  const question = `capability[]=authtype\nurl=${url.href}\n${username && `username=${username}\n`}`;
  const filled = await runCredential(user, 'fill', question, askpass);
  if (filled?.code !== 0) return undefined;
  const attribute = (name: string): string | undefined => new RegExp(`^${name}=(.*)$`, 'm').exec(filled.stdout)?.[1];
  const authtype = attribute('credential') && attribute('authtype');
  const secret = attribute(authtype ? 'credential' : 'password');
  if (!secret) return undefined;
  const lastShown = filled.stderr.split('\n').findLast((line) => line.startsWith(SHOWN));
  const expiry = attribute(EXPIRY) ?? lastShown?.split('=')[1];
  const expiresAt = new Date(Number(expiry) * 1000);
  return {
    username: attribute('username') ?? '',
    secret,
    authtype,
    expiresAt: expiresAt.getTime() > 0 ? expiresAt : undefined,
    // Git drops the path from its answer unless useHttpPath is on, but needs it to choose the same helpers again.
    tell: async (verdict) => void (await runCredential(user, verdict, `url=${url.href}\n${filled.stdout}`, '')),
  };
}

export async function runCredential(
  user: UserGit,
  action: string,
  input: string,
  askpass: string,
): Promise<GitResult | undefined> {
  const usable = user.config.filter(([key, value = '']) => !(isHelperKey(key) && user.namesAgentsFile(value)));
  const own = Object.entries(process.env).filter(([name]) => name.startsWith('GIT_') && !steersGit.test(name));
  const signal = AbortSignal.timeout(ASK_TIMEOUT_MS);
  const running = user.run(['credential', action], {
    // A helper may read `git config --global` itself. The empty entry leaves only the helpers that follow it.
    userConfig: user.ownsAllFiles,
    config: [['credential.helper', ''], ...(action === 'fill' ? usable.map(showingExpiry) : usable)],
    input: `${input}\n`,
    env: { ...Object.fromEntries(own), GIT_ASKPASS: askpass, SSH_ASKPASS: '', GCM_INTERACTIVE: 'never' },
    signal,
  });
  // A helper that waits for a person outlives git, and keeps its pipes open.
  return Promise.race([running.catch(() => undefined), once(signal, 'abort').then(() => undefined)]);
}

/** Before 2.41, git does not pass a token's end on. So each helper also says it on stderr, and the last one counts. */
function showingExpiry([key, helper]: ConfigEntry): ConfigEntry {
  if (!isHelperKey(key) || !helper) return [key, helper];
  const command = helper.startsWith('!') ? helper.slice(1) : isAbsolute(helper) ? helper : `git credential-${helper}`;
  // The shell's own commands do it all, since every session's start waits for this.
  const script = `x1_answer=$(eval ${shellQuote(`${command} get`)}); printf '%s\\n' "$x1_answer"
    set -f; IFS='\n'; x1_shown=
    for x1_line in $x1_answer; do case $x1_line in ${EXPIRY}=*) x1_shown=$x1_line ;; esac; done
    echo "${SHOWN} $x1_shown" >&2; :`;
  return [key, `!${script}`];
}
