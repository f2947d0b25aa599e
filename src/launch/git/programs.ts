// The programs that hold git in a session. Each has all that it needs written into it, so that none depends on a
// variable which a tool may have dropped. They are shell scripts, since Node takes several times longer to start.

import { mkdirSync, openSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import type { CredentialMode } from '../../api/schemas.ts';
import { git } from '../../git/run.ts';
import { SESSION_ENDED } from '../../helper/session-file.ts';
import { findProgram, pathFolders } from '../../support/programs.ts';
import { shellCommand, shellQuote, signed } from '../../support/text.ts';
import { endedFolders } from '../program-copy.ts';
import { linkPrograms } from './exec-links.ts';

/** What keeps a process's git in the session. Either of the two is enough. */
export interface GitHold {
  variables: Record<string, string>;
  /** Folders for the front of PATH. */
  path: string[];
}

export interface RealPrograms {
  execPath: string;
  /** Git itself, and what the user's PATH has under that name, which may be a wrapper. */
  git: string;
  usersGit: string;
  lfs: string | undefined;
  ssh: string | undefined;
}

interface Plan {
  dir: string;
  socketPath: string;
  helperPath: string;
  mode: CredentialMode;
  /** The name on commits can change during the session. */
  asOwner: boolean;
  real: RealPrograms;
  config: Record<'GIT_CONFIG_GLOBAL' | 'GIT_CONFIG_NOSYSTEM' | 'GIT_CONFIG_PARAMETERS', string>;
  /** The config parameters for a remote that is reached in that way. */
  routes: Record<'gateway' | 'token', string>;
  /** Origins that go through the gateway for as long as the session lasts, each with its address there. */
  gatewayOrigins: ReadonlyMap<string, string>;
}

export async function findRealPrograms(): Promise<RealPrograms> {
  const execPath = await git(['--exec-path']);
  const find = (name: string): string | undefined => findProgram(name, [execPath, ...pathFolders()]);
  const usersGit = findProgram('git', pathFolders()) ?? 'git';
  return { execPath, git: find('git') ?? usersGit, usersGit, lfs: find('git-lfs'), ssh: find('ssh') };
}

/** For `credential.helper`. The shell that git starts reads the helper itself, which saves starting a second. */
export function helperCommand(helperPath: string, real: RealPrograms, socketPath: string): string {
  const settings = assignments({ X1_GIT: real.git, X1_SIDECAR_SOCKET: socketPath });
  return `!f() { ${settings}; . ${shellQuote(helperPath)}; }; f`;
}

export const execFolder = (sessionDir: string): string => join(sessionDir, 'exec');

/** `bin` is for a process that has kept PATH, and `exec` for one that has kept the variables. */
export function writePrograms(plan: Plan): GitHold {
  const { dir, real, helperPath } = plan;
  const [bin, exec] = [join(dir, 'bin'), execFolder(dir)];
  const variables = {
    GIT_EXEC_PATH: exec,
    GIT_SSH_COMMAND: shellQuote(join(bin, 'ssh')),
    GIT_SSH_VARIANT: 'ssh',
    GIT_TERMINAL_PROMPT: '0',
  };
  const restore = restoreScript(plan, variables);
  const onPath = {
    git: gitScript(plan, restore),
    ssh: sshScript(plan),
    ...(real.lfs && { 'git-lfs': lfsScript(plan, real.lfs, restore) }),
    x1: `exec ${shellCommand([process.execPath, join(dirname(helperPath), 'x1.js')])} "$@"`,
  };
  const remoteHelper = remoteHelperScript(plan);
  const forGit = { ...onPath, 'git-remote-http': remoteHelper, 'git-remote-https': remoteHelper };

  for (const folder of [bin, join(dir, 'home')]) mkdirSync(folder);
  linkPrograms(exec, real.execPath, Object.keys(forGit));
  for (const [folder, scripts] of [[bin, onPath] as const, [exec, forGit] as const]) {
    for (const [name, script] of Object.entries(scripts))
      writeFileSync(join(folder, name), `#!/bin/sh\n${script}\n`, { mode: 0o700 });
  }
  // The others hold a `git` that only says so, for what outlives the session's folder.
  return { variables: { ...plan.config, ...variables }, path: [bin, ...endedFolders()] };
}

function assignments(variables: Record<string, string>): string {
  return Object.entries(variables)
    .map(([name, value]) => `${name}=${shellQuote(value)}`)
    .join(' ');
}

const refuse = (message: string): string => `echo ${shellQuote(signed(message))} >&2; exit 1`;

/** A tool's own global config and `-c` settings stay, as does the config of another HOME, such as a test suite's. */
function restoreScript({ config }: Plan, variables: Record<string, string>): string {
  const { GIT_CONFIG_PARAMETERS, ...files } = config;
  return `x1_config=${shellQuote(GIT_CONFIG_PARAMETERS)}
case $GIT_CONFIG_PARAMETERS in
  "$x1_config"*) ;;
  *) export GIT_CONFIG_PARAMETERS="$x1_config\${GIT_CONFIG_PARAMETERS:+ $GIT_CONFIG_PARAMETERS}" ;;
esac
if [ -z "$GIT_CONFIG_GLOBAL" ] && { [ -z "$HOME" ] || [ "$HOME" -ef ${shellQuote(homedir())} ]; }; then
  export ${assignments(files)}
fi
export ${assignments(variables)}`;
}

/** A wrapper may look for the next `git` on PATH, and find this one again. */
function gitScript({ dir, real, socketPath, asOwner }: Plan, restore: string): string {
  // An alias or a script can commit under any name, so only git's own frequent questions are spared the wait.
  const checkAuthor = `case $1 in
  rev-parse | status | diff | log | show | ls-files | cat-file | for-each-ref) ;;
  *) echo x1.author= | ${shellCommand([real.git, 'credential-cache', '--socket', socketPath, 'get'])} >/dev/null 2>&1 ;;
esac`;
  // Git starts its remote helper through a second git, which would only start the session's script.
  const toRemoteHelper = `case $X1_GIT_STARTED:$1 in
  1:remote-http | 1:remote-https) shift; . ${shellQuote(join(dir, 'exec', 'git-remote-http'))}; exit ;;
esac`;
  return `${restore}\n${toRemoteHelper}${asOwner ? `\n${checkAuthor}` : ''}
[ -z "$X1_GIT_STARTED" ] || exec ${shellQuote(real.git)} "$@"
X1_GIT_STARTED=1 exec ${shellQuote(real.usersGit)} "$@"`;
}

/** curl and git-lfs take a password from ~/.netrc without being asked to. */
function hideNetrc(dir: string): string {
  // With no HOME, they look the folder up.
  return `unset NETRC; [ -n "$HOME" ] && [ ! -e "$HOME/.netrc" ] || export HOME=${shellQuote(join(dir, 'home'))}`;
}

/** Relays git's commands to the real helper, until one shows a fetch or a push. See gitremote-helpers(7). */
const passFetchOnly = (askSidecar: string): string => `while IFS= read -r x1_line; do
  case $x1_line in 'list for-push' | push\\ *)
    printf 'x1.stopped-push=%s\\n' "$x1_url" | ${askSidecar} >/dev/null 2>&1
    printf '%s\\n' "\${x1_route#*=}" >&2; exit 1 ;;
  esac
  printf '%s\\n' "$x1_line"
  case $x1_line in list | stateless-connect\\ *) exec cat ;; esac
done`;

/**
 * Sets the route of a plain address on one of the session's forges, which saves starting a git to ask. Only asking
 * would show that the sidecar is gone, so this needs Linux to show that it still holds its folder open.
 */
function knownRoutes({ dir, socketPath, gatewayOrigins }: Plan): string {
  if (process.platform !== 'linux' || gatewayOrigins.size === 0) return '';
  const arms = [...gatewayOrigins].map(([origin, atGateway]) => {
    const prefix = shellQuote(`${origin}/`);
    return `  ${prefix}*) x1_route=gateway=${shellQuote(atGateway)}/\${x1_url#${prefix}} ;;`;
  });
  return `[ /proc/${process.pid}/fd/${openSync(dir, 'r')} -ef ${shellQuote(dir)} ] && [ -S ${shellQuote(socketPath)} ] &&
case $x1_url in
  *[!A-Za-z0-9._~:/-]*) ;;
${arms.join('\n')}
esac`;
}

/** Git gives it the address after every rewrite, and goes on printing that one. */
function remoteHelperScript(plan: Plan): string {
  const { dir, real, socketPath, routes } = plan;
  const addConfig = (parameters: string): string =>
    `export GIT_CONFIG_PARAMETERS="\${GIT_CONFIG_PARAMETERS:+$GIT_CONFIG_PARAMETERS }"${shellQuote(parameters)}`;
  const askSidecar = shellCommand([real.git, 'credential-cache', '--socket', socketPath, 'get']);
  return `x1_url=\${2:-$1} x1_route=
${knownRoutes(plan)}
[ -n "$x1_route" ] || x1_route=$(${askSidecar} <<END
x1.route=$x1_url
END
)
case $x1_route in
  gateway=*)
    x1_url=\${x1_route#*=}
    ${addConfig(routes.gateway)}
    export GIT_EXEC_PATH=${shellQuote(real.execPath)} PATH=${shellQuote(real.execPath)}":$PATH" NO_PROXY=127.0.0.1 no_proxy=127.0.0.1 ;;
  token=) ${addConfig(routes.token)} ;;
  direct= | fetch=*) ;;
  refusal=*) printf '%s\\n' "\${x1_route#*=}" >&2; exit 1 ;;
  *) ${refuse(SESSION_ENDED)} ;;
esac
set -- ${shellQuote(join(real.execPath, 'git-remote-http'))} "$1" "$x1_url"
case $x1_route in gateway=*) exec "$@" ;; esac
${hideNetrc(dir)}
case $x1_route in fetch=*) ;; *) exec "$@" ;; esac
exec 3<&0
{ ${passFetchOnly(askSidecar)} <&3 & } | "$@"`;
}

function transport({ dir, helperPath }: Plan, name: string): string {
  return shellCommand([process.execPath, join(helperPath, '../../dist/transport.js'), name, dir]);
}

/** Takes git's conversations, whoever starts ssh for one. All else is none of x1's business. */
function sshScript(plan: Plan): string {
  const closed = refuse('SSH is closed in this session. Write the remote as https://HOST/OWNER/NAME.');
  const commands = ['upload-pack', 'receive-pack', 'upload-archive', 'lfs-authenticate'];
  return `for x1_command; do :; done
case $x1_command in
  git-lfs-transfer\\ *) exit 127 ;;
  ${commands.map((name) => `*git?${name}\\ *`).join(' | ')})
    ${plan.mode === 'gateway' ? `exec ${transport(plan, 'ssh')} "$@"` : closed} ;;
esac
${plan.real.ssh ? `exec ${shellQuote(plan.real.ssh)} "$@"` : `echo 'ssh: command not found' >&2; exit 127`}`;
}

/** Git-lfs speaks HTTP itself, past git's remote helpers. The commands named here reach no server. */
function lfsScript(plan: Plan, lfs: string, restore: string): string {
  return `${restore}
case $1 in
  '' | clean | env | help | install | uninstall | update | track | untrack | version | ls-files | status | post-*)
    exec ${shellQuote(lfs)} "$@" ;;
esac
${hideNetrc(plan.dir)}
exec ${plan.mode === 'gateway' ? `${transport(plan, 'lfs')} ` : ''}${shellQuote(lfs)} "$@"`;
}
