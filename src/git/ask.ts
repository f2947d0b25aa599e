// Asks git what the user's own git would do in a checkout, without obeying anything that an agent can write.

import { existsSync, mkdirSync, rmdirSync, rmSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, delimiter, dirname, isAbsolute, join, resolve, sep } from 'node:path';
import { asShellNames, isPlainFile, isWithin, realPath } from '../support/files.ts';
import { expandTilde } from '../support/home.ts';
import { withScratch } from '../support/scratch.ts';
import { type Checkout, readConfigFile } from './checkout.ts';
import { type ConfigEntry, renderConfig } from './config.ts';
import { type GitOptions, type GitResult, tryGit } from './run.ts';
import { handedVariables, type ListedEntry, listConfig, listUserConfig, withConditions } from './user-config.ts';

/** These name an account or an address. No other key is taken from a file that an agent can write. */
const isData = /^(remote\..+\.(push)?url|url\..+\.(push)?insteadof|credential\.(.+\.)?(username|usehttppath))$/s;
const isInclude = /^include(if\..+)?\.path$/s;

export interface IgnoredSetting {
  key: string;
  value: string | undefined;
  file: string;
}

/** The user's git config as it applies in one place. It is read once, so nothing that a session does changes it. */
export class UserGit {
  /** In git's order, with every include that applies expanded. */
  readonly config: readonly ConfigEntry[];
  /** What plain git would obey there and x1 does not, because an agent can write the file. */
  readonly ignored: readonly IgnoredSetting[];
  /** False when the user's own config reaches into a file that an agent can write. */
  readonly ownsAllFiles: boolean;
  /** The system and global config for any place, as `readUserConfig` gives it. */
  readonly general: readonly ConfigEntry[];
  private readonly writable: readonly string[];

  private constructor(
    config: ConfigEntry[],
    ignored: IgnoredSetting[],
    writable: readonly string[],
    ownsAllFiles: boolean,
    general: ConfigEntry[],
  ) {
    this.general = general;
    this.ownsAllFiles = ownsAllFiles;
    this.config = config;
    this.ignored = ignored;
    this.writable = writable;
  }

  static inCheckout(checkout: Checkout, workspace = checkout.root): Promise<UserGit> {
    const files = [join(checkout.commonDir, 'config'), join(checkout.gitDir, 'config.worktree')];
    const own = Promise.all(files.map((file) => settingsIn(file, new Set()))).then((each) => each.flat());
    const gitDir = join(asShellNames(dirname(checkout.gitDir)), basename(checkout.gitDir));
    return UserGit.read(gitDir, own, [workspace, checkout.root, checkout.commonDir]);
  }

  /** As `git clone URL FOLDER` would see it. The agent can write all of `workspace`. */
  static beforeClone(folder: string, url: string, workspace = folder): Promise<UserGit> {
    return UserGit.read(join(folder, '.git'), [{ key: 'remote.origin.url', value: url, file: '' }], [workspace]);
  }

  /** Outside any checkout, where no conditional include applies. */
  static anywhere(workspace?: string): Promise<UserGit> {
    return UserGit.read(undefined, [], workspace ? [workspace] : []);
  }

  private static async read(
    gitDir: string | undefined,
    reading: IgnoredSetting[] | Promise<IgnoredSetting[]>,
    folders: string[],
  ): Promise<UserGit> {
    const [own, general] = await Promise.all([reading, listUserConfig()]);
    // An agent that is given the whole home folder is trusted with what is in it.
    const writable = folders.map(realPath).filter((folder) => !isWithin(folder, realPath(homedir())));
    const data = own.filter(({ key }) => isData.test(key)).map(({ key, value }): ConfigEntry => [key, value]);
    const ignored = own.filter(({ key }) => !isData.test(key));
    const listed = await listInPlace(general, gitDir, data);

    const config: ConfigEntry[] = [];
    const reached = new Set<string>();
    const inReach = (path: string): boolean => reached.has(path) || writable.some((folder) => isWithin(folder, path));
    let ownsAllFiles = true;
    for (const { entry, file } of listed) {
      const [key, value] = entry;
      const isAgents = file && inReach(realPath(file));
      if (isAgents) ownsAllFiles = false;
      if (isInclude.test(key)) {
        const included = realPath(includedBy(file, value ?? ''));
        if (isAgents) reached.add(included);
        if (inReach(included)) ownsAllFiles = false;
      } else if (isAgents && !isData.test(key)) ignored.push({ key, value, file });
      else config.push(entry);
    }
    return new UserGit(config, ignored, writable, ownsAllFiles, withConditions(general));
  }

  /** The last value of a key, whose section and name are given in lower case. */
  get(key: string): string | undefined {
    return this.config.findLast(([each]) => each === key)?.[1];
  }

  /** Whether a path, such as a program or a file of authorities, is one that the agent can write. */
  agentCanWrite(path: string): boolean {
    const named = resolve(expandTilde(path));
    const spellings = [realPath(named), join(realPath(dirname(named)), basename(named))];
    return this.writable.some((folder) => spellings.some((each) => isWithin(folder, each)));
  }

  /** Whether a command names such a file by its whole path. Commands run outside the workspace, so no other reaches it. */
  namesAgentsFile(command: string): boolean {
    const expanded = command.replace(/\$HOME\b|\$\{HOME\}/g, homedir);
    const paths = expanded.replace(/["']/g, '').match(/(?<=^|[\s=!;|&(<]|\s-\w)~?\/[^\s;|&)]*/g) ?? [];
    return (
      paths.some((path) => this.agentCanWrite(path)) || this.writable.some((folder) => expanded.includes(folder + sep))
    );
  }

  /** The search path without the agent's folders, such as the node_modules/.bin that npx puts first. */
  get searchPath(): string {
    const folders = (process.env.PATH ?? '').split(delimiter);
    return folders.filter((folder) => isAbsolute(folder) && !this.agentCanWrite(folder)).join(delimiter);
  }

  /** Runs git with this config and in no repository, as for `config --get-urlmatch` or `credential fill`. */
  run(args: readonly string[], options: GitOptions = {}): Promise<GitResult> {
    return tryGit(args, { config: this.config, ...options, env: { PATH: this.searchPath, ...options.env } });
  }

  /** For the commands that insist on a repository: they get an empty one. */
  runInRepository(args: readonly string[]): Promise<GitResult> {
    return withStandIn([], (GIT_DIR) => this.run(args, { env: { GIT_DIR } }));
  }
}

/** The config of a repository at `gitDir` whose own file holds `data`. Git is asked again only if that could tell more. */
async function listInPlace(
  general: ListedEntry[],
  gitDir: string | undefined,
  data: ConfigEntry[],
): Promise<ListedEntry[]> {
  const handed = handedVariables();
  const has = (listed: ListedEntry[], pattern: RegExp): boolean => listed.some(({ entry: [key] }) => pattern.test(key));
  const isHanded = Object.keys(handed).length > 0;
  if (!isHanded && !has(general, /^includeif\./))
    return [...general, ...data.map((entry) => ({ entry, file: '', scope: 'local' }))];
  return withStandIn(data, async (standIn) => {
    const list = (GIT_DIR: string) =>
      listConfig([], { userConfig: true, env: { ...handed, GIT_DIR, GIT_COMMON_DIR: standIn } });
    // Conditions look at GIT_DIR's path and HEAD, while its config is read from GIT_COMMON_DIR.
    const looksAtGitDir = /^includeif\.(gitdir|onbranch)/;
    const unplaced = gitDir && has(general, looksAtGitDir) ? general : await list(standIn);
    return gitDir && has(unplaced, looksAtGitDir) ? withGitDirAt(gitDir, list) : unplaced;
  });
}

const MAX_FILES = 20;

/** A checkout's file with those that it plainly includes. Git itself would wait for ever on a named pipe. */
async function settingsIn(file: string, seen: Set<string>): Promise<IgnoredSetting[]> {
  if (!isPlainFile(file) || seen.has(file) || seen.add(file).size > MAX_FILES) return [];
  const settings: IgnoredSetting[] = [];
  for (const [key, value] of await readConfigFile(file)) {
    if (key === 'include.path' && value)
      settings.push(...(await settingsIn(includedBy(file, value), seen).catch(() => [])));
    else settings.push({ key, value, file });
  }
  return settings;
}

const includedBy = (file: string, path: string): string => resolve(dirname(file), expandTilde(path));

const UNBORN_HEAD = 'ref: refs/heads/.unborn\n';

function withStandIn<Result>(config: ConfigEntry[], work: (gitDir: string) => Promise<Result>): Promise<Result> {
  return withScratch((gitDir) => {
    for (const folder of ['objects', 'refs']) mkdirSync(join(gitDir, folder));
    writeFileSync(join(gitDir, 'HEAD'), UNBORN_HEAD);
    writeFileSync(join(gitDir, 'config'), renderConfig([['core.bare', 'true'], ...config]));
    return work(gitDir);
  });
}

/** Git matches `gitdir:` only against a folder that exists, so one is there for as long as it takes to ask. */
async function withGitDirAt<Result>(gitDir: string, work: (gitDir: string) => Promise<Result>): Promise<Result> {
  const outermost = existsSync(gitDir) ? undefined : mkdirSync(gitDir, { recursive: true });
  if (outermost === undefined) return work(gitDir);
  try {
    writeFileSync(join(gitDir, 'HEAD'), UNBORN_HEAD);
    return await work(gitDir);
  } finally {
    rmSync(join(gitDir, 'HEAD'), { force: true });
    try {
      for (let folder = gitDir; isWithin(outermost, folder); folder = dirname(folder)) rmdirSync(folder);
    } catch {
      // Something else has come to use the folder.
    }
  }
}
