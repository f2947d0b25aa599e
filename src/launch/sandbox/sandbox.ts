import { cpSync, existsSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import type { ConfigEntry } from '../../git/config.ts';
import type { Sidecar } from '../../sidecar/server.ts';
import { installedAt } from '../../support/build.ts';
import { meanwhile } from '../../support/concurrency.ts';
import { badInput, failed } from '../../support/errors.ts';
import { isWithin, realPath } from '../../support/files.ts';
import { findProgram, pathFolders } from '../../support/programs.ts';
import { type ChildOptions, runChild } from '../child.ts';
import { globalConfigFolder } from '../git/setup.ts';
import { certificatesNamedBy } from './certificates.ts';
import { isInAny } from './git/files.ts';
import { guardGit } from './git/guard.ts';
import { readUserSettings } from './git/user-files.ts';
import { parseHostRule } from './hosts.ts';
import { type Layout, mountArguments } from './mounts.ts';
import { openSandboxNetwork, type SandboxNetwork } from './network.ts';
import {
  boundSockets,
  hiddenFolders,
  homeFolders,
  installationOf,
  ownInstallation,
  secretPaths,
  secretVariables,
  xdgVariables,
} from './paths.ts';
import { RefusedHosts } from './refused-hosts.ts';
import { seccompFilter } from './seccomp.ts';
import { doubtTrial, tryOut } from './trial.ts';

export interface Allowances {
  read: readonly string[];
  write: readonly string[];
  hosts: readonly string[];
  /** Read-only though they lie in something writable. */
  frozen?: readonly string[] | undefined;
  standIns?: Layout['standIns'];
  /** The places, present or not, from which agents take a project's settings. */
  obeyed?: readonly string[] | undefined;
}

export interface SandboxPlace {
  workspace: string;
  /** The session's copy of x1. */
  root: string;
  /** Paths to hide besides the usual ones. */
  secrets: readonly string[];
  /** As `readUserConfig` gives it, if that has been read. */
  userConfig?: readonly ConfigEntry[] | undefined;
}

/** What need not be found out again when the allowances change. */
interface Groundwork {
  /** The bubblewrap that is known to start. */
  bwrap: string;
  userSettings: Promise<ConfigEntry[]>;
}

export interface Sandbox {
  /** The same sandbox with other allowances, which are checked in turn. */
  allowing(allow: Allowances): Promise<Sandbox>;
  run(command: readonly string[], sidecar: Sidecar, options: ChildOptions): Promise<number>;
}

const isolation = '--unshare-all --unshare-user --cap-drop ALL --die-with-parent --seccomp 4 --info-fd 5'.split(' ');
/** Bubblewrap would die of these signals, and take the command with it before that could act on them. */
const shield = 'trap "" INT QUIT TERM HUP USR1 USR2; info=$1; shift; exec "$@" 4<"$0" 5>"$info"';
/** By now these name folders of the session. */
const replaced = ['GH_CONFIG_DIR', 'GLAB_CONFIG_DIR'];
const withheld = [...xdgVariables, ...secretVariables, 'DBUS_SESSION_BUS_ADDRESS', 'ALL_PROXY', 'all_proxy'].filter(
  (name) => !replaced.includes(name),
);

/** Throws unless the allowances are sound and a sandbox really starts on this machine. */
export async function prepareSandbox(allow: Allowances, place: SandboxPlace, done?: Groundwork): Promise<Sandbox> {
  if (process.platform !== 'linux')
    throw failed('--sandbox works only on Linux', 'Run x1 in a Linux container or virtual machine.');
  const rules = allow.hosts.map(parseHostRule);
  const secrets = [...secretPaths(), ...place.secrets.map(realPath)];
  const hidden = [...hiddenFolders(), ...secrets];
  checkPaths(allow, place.workspace, hidden, secrets);

  const writable = [place.workspace, ...allow.write].map((path) => resolve(path));
  // An earlier session may have left programs and links in what is writable.
  const trusted = (path: string): boolean =>
    !writable.some((folder) => isWithin(folder, path) || isWithin(realPath(folder), realPath(path)));
  const bwrap = findProgram('bwrap', pathFolders().filter(trusted));
  if (!bwrap) throw failed('--sandbox needs bubblewrap, and bwrap is not on PATH', 'Install the bubblewrap package.');
  const wrap = (dir: string, infoFile: string, args: readonly string[]): string[] => {
    writeFileSync(join(dir, 'seccomp'), seccompFilter());
    return ['-c', shield, join(dir, 'seccomp'), infoFile, bwrap, ...isolation, ...args];
  };
  // Read while the session opens. The guard reports a failure.
  const userSettings = done?.userSettings ?? meanwhile(readUserSettings(place.userConfig));
  if (bwrap !== done?.bwrap)
    await tryOut(bwrap, (dir) => {
      const mounts = mountArguments({ writable: [], readable: [], frozen: [], hidden });
      return wrap(dir, '/dev/null', [...mounts, '/bin/sh', '-c', ':']);
    });

  return {
    allowing: (other) => prepareSandbox(other, place, { bwrap, userSettings }),
    async run(command, sidecar, options) {
      const [name = ''] = command;
      const program = findProgram(name, name.includes('/') ? [options.cwd] : pathFolders());
      const programs = [...pathFolders(), ...(program && trusted(program) ? installationOf(program) : [])].filter(
        (path) => trusted(path) && !isSecret(realPath(path), secrets),
      );
      const mountPaths = ['.', ...sidecar.session.lastKnown.repos.map((repo) => repo.mount_path)];
      const checkouts = mountPaths.map((path) => resolve(place.workspace, path));
      const mayShow = (path: string): boolean =>
        isShareable(realPath(path), hidden) && !isSecret(realPath(path), secrets);
      const guard = await guardGit(
        { workspace: place.workspace, writable, checkouts, mayShow, obeyed: allow.obeyed ?? [], userSettings },
        place.root,
        options.warn,
      );
      const refused = new RefusedHosts((event) => sidecar.session.source.record(event));
      let network: SandboxNetwork | undefined;
      try {
        const { layout } = guard;
        const shared = [...writable, ...layout.writable, ...layout.readable, ...allow.read];
        const isWanted = (path: string): boolean =>
          [path, realPath(path)].some((each) => isInAny(hidden, each)) &&
          trusted(path) &&
          mayShow(path) &&
          !isInAny(shared, path);
        const [globalConfig, ownConfig] = [globalConfigFolder(sidecar.dir), join(sidecar.dir, 'sandbox-settings')];
        cpSync(globalConfig, ownConfig, { recursive: true });
        const mounts = mountArguments({
          ...layout,
          writable: [...writable, ...layout.writable],
          readable: [
            sidecar.dir,
            ...ownInstallation(installedAt()),
            // Without a copy this is the installation, which may be a checkout that holds more than x1.
            ...(place.root === installedAt() ? [] : [place.root]),
            ...programs,
            ...certificatesNamedBy({ ...options, isWanted }),
            ...layout.readable,
            ...allow.read.map((path) => resolve(path)),
          ],
          frozen: [...layout.frozen, ...(allow.frozen ?? [])],
          standIns: { ...layout.standIns, ...allow.standIns, [globalConfig]: ownConfig },
          hidden: [...hidden, ...socketsInSight(hidden, shared, sidecar.dir)],
        });
        network = await openSandboxNetwork(sidecar, rules, (refusal) => refused.add(refusal));
        const launcher = [
          process.execPath,
          join(place.root, 'bin/sandbox-launcher.js'),
          JSON.stringify(network.routes),
        ];
        const args = wrap(sidecar.dir, guard.infoFile, [
          ...mounts,
          '--chdir',
          options.cwd,
          '--',
          ...launcher,
          ...command,
        ]);
        const code = await runChild(['/bin/sh', ...args], { ...options, env: environment(options.env), relayed: true });
        // This may be bubblewrap's own failure.
        if (code === 1) doubtTrial();
        return code;
      } finally {
        network?.close();
        await guard.close();
        await refused.report(options.warn);
      }
    },
  };
}

const isSecret = (real: string, secrets: readonly string[]): boolean => secrets.some((each) => isWithin(each, real));

const isShareable = (real: string, hidden: readonly string[]): boolean =>
  real !== '/' && !hidden.includes(real) && !['/proc', '/sys', '/dev'].some((folder) => isWithin(folder, real));

function checkPaths(allow: Allowances, workspace: string, hidden: string[], secrets: string[]): void {
  if (homeFolders().some((home) => isWithin(realPath(workspace), home)))
    throw badInput(`the workspace ${workspace} is or holds your home folder`, 'Choose another with --dir.');
  for (const path of [workspace, ...allow.write, ...allow.read]) {
    const real = realPath(path);
    if (path !== workspace && !existsSync(real)) throw badInput(`${path} does not exist`, 'Create it first.');
    if (isSecret(real, secrets))
      throw badInput(`the sandbox never shows ${path}, where credentials are kept`, 'Choose another path.');
    if (!isShareable(real, hidden))
      throw badInput(`the sandbox cannot share ${path}`, 'Name a folder of your own that holds just what is needed.');
  }
}

/** Those in hidden folders come and go, and need no cover. One that is allowed by its own name stays open. */
function socketsInSight(hidden: readonly string[], allowed: readonly string[], sidecarDir: string): string[] {
  const shown = allowed.map(realPath);
  const inside = (folders: readonly string[], path: string): boolean => folders.some((each) => isWithin(each, path));
  return boundSockets()
    .map(realPath)
    .filter((path) => !shown.includes(path) && !inside([realPath(sidecarDir), '/dev'], path))
    .filter((path) => inside(shown, path) || !inside(hidden, path));
}

function environment(outer: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  const unproxied = '127.0.0.1,localhost,::1';
  return {
    ...Object.fromEntries(Object.entries(outer).filter(([name]) => !withheld.includes(name))),
    HOME: realPath(homedir()),
    TMPDIR: '/tmp',
    NO_PROXY: unproxied,
    no_proxy: unproxied,
  };
}
