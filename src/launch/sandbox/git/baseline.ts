import { existsSync, mkdirSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, resolve } from 'node:path';
import { checkoutAt } from '../../../git/checkout.ts';
import type { ConfigEntry } from '../../../git/config.ts';
import { isWithin, realPath } from '../../../support/files.ts';
import { expandTilde } from '../../../support/home.ts';
import { linksTo } from '../paths.ts';
import { readConfig, valuesOf } from './config-files.ts';
import { copyFolder, identityOf, type PrivateFolder, treeAround } from './copies.ts';
import { entryAt, isInAny, linkAt, namesIn, readPlain } from './files.ts';
import { type History, readHistory } from './history.ts';
import { hookFoldersOf, marksIn, withScripts } from './hooks.ts';
import { configFileOf, isLinked, type PrivateConfig } from './private-config.ts';
import { survey } from './survey.ts';
import { filesNamedBy, includesOf, linkedFrom, withIncluded } from './user-files.ts';

/** The repositories in the sandbox's reach as they were before it ran. It is saved as JSON. */
export interface Baseline {
  /** All that the sandbox can write. */
  roots: string[];
  gitDirs: string[];
  trees: string[];
  /** The user's own `core.hooksPath` settings. */
  userHooks: ConfigEntry[];
  /** By file; for a repository's main config, by the name `config`. */
  configs: Record<string, ConfigEntry[]>;
  /** Included config files that lie in the roots, or would. */
  includes: string[];
  /** The content of the files that lead git to a repository or give it commands. */
  pointers: Record<string, string>;
  links: Record<string, string>;
  /** Marks of the hooks that the user has. */
  hooks: string[];
  /** Hooks folders that the sandbox cannot write, so that a change in them is the user's. */
  shielded: string[];
  madeFolders: string[];
  privateConfigs: PrivateConfig[];
  privateFolders: PrivateFolder[];
  /** What agents would obey and could not be copied, each with its identity. */
  watched: [string, string][];
  /** Of the working trees that hold a private folder or a watched path. */
  histories: History[];
}

export interface GitPlace {
  workspace: string;
  writable: readonly string[];
  checkouts: readonly string[];
  /** The places, present or not, from which agents take a project's settings. */
  obeyed: readonly string[];
  userSettings: Promise<ConfigEntry[]>;
  /** Whether a path that git's files name may be shown. */
  mayShow(path: string): boolean;
}

export const sequenceFiles = ['rebase-merge/git-rebase-todo', 'rebase-merge/strategy', 'sequencer/opts'];

/** The git directory that a `.git` file names. */
export const gitDirNamed = (tree: string, text: string): string =>
  realPath(resolve(tree, text.replace(/^gitdir: |[\r\n]+$/g, '')));

/** The `.git` file of a linked worktree, as its git directory has it. */
export function dotGitOf(gitDir: string): string | undefined {
  const text = readPlain(join(gitDir, 'gitdir'))?.trimEnd();
  return text && basename(text) === '.git' ? resolve(gitDir, text) : undefined;
}

export function leadsTo(dotGit: string, gitDir: string): boolean {
  const text = readPlain(dotGit);
  return text !== undefined && gitDirNamed(dirname(dotGit), text) === gitDir;
}

/** The repository of a linked worktree or a submodule. A `.git` file can name any, so that must name it in turn. */
async function repositoryOf(tree: string): Promise<string[]> {
  const checkout = entryAt(join(tree, '.git'))?.isFile() ? checkoutAt(tree) : undefined;
  if (!checkout) return [];
  const [gitDir, commonDir] = [realPath(checkout.gitDir), realPath(checkout.commonDir)];
  if (gitDir !== commonDir) {
    const named = dotGitOf(gitDir);
    return named && realPath(dirname(named)) === tree && resolve(gitDir, '../..') === commonDir ? [commonDir] : [];
  }
  const files = await Promise.all([configFileOf(gitDir), join(gitDir, 'config.worktree')].map(readConfig));
  const named = files.flatMap((entries) => valuesOf(entries ?? [], 'core.worktree'));
  return named.some((path) => realPath(resolve(gitDir, path)) === tree) ? [gitDir] : [];
}

/** Records the repositories, and decides what is frozen, shown or copied into `dir` for their sake. */
export async function takeBaseline(place: GitPlace, dir: string) {
  const [workspace, checkouts] = [realPath(place.workspace), place.checkouts.map(realPath)];
  const [user, ...outside] = await Promise.all([place.userSettings, ...checkouts.map(repositoryOf)]);
  const opened = outside.flat().filter(place.mayShow);
  const roots = [...place.writable.map(realPath), ...opened];
  const { gitDirs, trees, links } = survey(roots);
  const base: Baseline = {
    roots,
    gitDirs,
    trees,
    userHooks: user.filter(([key]) => key === 'core.hookspath'),
    configs: {},
    includes: [],
    pointers: {},
    links: {},
    hooks: valuesOf(user, 'init.templatedir').flatMap((path) => marksIn(realPath(join(expandTilde(path), 'hooks')))),
    shielded: [],
    madeFolders: [],
    privateConfigs: [],
    privateFolders: [],
    watched: [],
    histories: [],
  };
  const readable = filesNamedBy(user);
  const frozen = [...readable, ...[...roots, ...checkouts].map((root) => join(root, '.git')).filter(isFile)];
  const pinLinks = (path: string): void => {
    for (const link of linksTo(path)) if (isInAny(roots, link)) base.links[link] = linkAt(link) ?? '';
  };
  const makePrivate = (folder: string, shared?: readonly string[]): void => {
    if (base.privateFolders.some((each) => each.folder === folder)) return;
    base.privateFolders.push(copyFolder(folder, join(dir, `copy-${base.privateFolders.length}`), shared));
  };
  const shieldHooks = (named: string, manner: 'copy' | 'freeze'): void => {
    const folder = realPath(named);
    if (!isInAny(roots, folder) || isInAny(base.shielded, folder) || entryAt(folder)?.isDirectory() === false) return;
    base.hooks.push(...marksIn(folder));
    if ([...roots, ...trees, ...gitDirs].some((each) => isWithin(folder, each))) return;
    if (mkdirSync(folder, { recursive: true })) base.madeFolders.push(folder);
    for (const path of [named, ...linkedFrom(folder)]) pinLinks(path);
    frozen.push(...linkedFrom(folder).filter((path) => !isWithin(folder, realPath(path))));
    base.shielded.push(folder);
    if (manner === 'freeze') frozen.push(folder);
    else makePrivate(folder);
  };

  const pointers = [
    ...trees.map((tree) => join(tree, '.git')),
    ...gitDirs.flatMap((gitDir) => ['commondir', 'gitdir', ...sequenceFiles].map((name) => join(gitDir, name))),
  ];
  for (const path of pointers.filter(isFile)) base.pointers[path] = readPlain(path) ?? '';
  for (const link of links) if (!(basename(link) === 'config' && isLinked(dirname(link)))) pinLinks(link);

  const settingsOf = new Map<string, ConfigEntry[]>();
  for (const gitDir of gitDirs) {
    const settings: ConfigEntry[] = [];
    for (const file of ['config', 'config.worktree'].map((name) => join(gitDir, name)).filter(existsSync)) {
      const entries = (await readConfig(realPath(file))) ?? [];
      base.configs[file] = entries;
      settings.push(...(await withIncluded(file, entries)));
      if (file in base.links) frozen.push(file);
    }
    settingsOf.set(gitDir, settings);
    base.hooks.push(...marksIn(join(gitDir, 'hooks')));
    // The rest are data that a project tracks, or a tool's own clones. They are only judged.
    const isUsers = isInAny([workspace, ...opened], gitDir) && gitDir.split('/').includes('.git');
    const isTop = isInAny(opened, gitDir) || roots.includes(gitDir) || roots.includes(gitDir.replace(/\/\.git$/, ''));
    if (!(isUsers || isTop) || !existsSync(join(gitDir, 'config')) || !isOwn(gitDir)) continue;
    if (isFile(configFileOf(gitDir))) {
      const copy = join(dir, `config-${base.privateConfigs.length}`);
      base.privateConfigs.push({ gitDir, copy, before: base.configs[join(gitDir, 'config')] ?? [] });
    }
    // Without the hook that git-lfs installs on first use, a push would leave its files behind.
    const usesLfs = valuesOf([...user, ...settings], 'filter.lfs.clean').length > 0;
    shieldHooks(join(gitDir, 'hooks'), usesLfs && !existsSync(join(gitDir, 'hooks/pre-push')) ? 'copy' : 'freeze');
    // `git worktree prune` would drop the worktrees that it cannot see.
    for (const each of namesIn(join(gitDir, 'worktrees')).map((name) => join(gitDir, 'worktrees', name))) {
      const dotGit = dotGitOf(each);
      if (dotGit && leadsTo(dotGit, each)) readable.push(dotGit);
    }
  }

  for (const file of includesOf('/', [...user, ...[...settingsOf.values()].flat()])) {
    pinLinks(file);
    const real = realPath(file);
    if (!isInAny(roots, real)) continue;
    base.includes.push(real);
    base.configs[real] = (await readConfig(real)) ?? [];
    frozen.push(real);
  }
  for (const path of valuesOf(user, 'core.hookspath').map(expandTilde).filter(isAbsolute)) shieldHooks(path, 'freeze');
  for (const tree of trees) {
    const checkout = checkoutAt(tree);
    const folders = checkout ? [checkout.commonDir, checkout.gitDir] : [];
    const settings = folders.flatMap((each) => settingsOf.get(realPath(each)) ?? []);
    if (checkouts.includes(tree)) readable.push(...filesNamedBy(settings));
    for (const folder of hookFoldersOf(tree, [...user, ...settings])) {
      for (const each of [withScripts(folder), folder]) if (isOwn(tree)) shieldHooks(each, 'copy');
    }
  }
  for (const path of place.obeyed.filter((each) => isInAny(roots, each))) {
    if (entryAt(path)?.isDirectory()) makePrivate(path, roots);
    else base.watched.push([path, identityOf(path)]);
  }
  const guarded = [...base.privateFolders.map(({ folder }) => folder), ...base.watched.map(([path]) => path)];
  const tracking = new Set(guarded.flatMap((path) => treeAround(path, trees) ?? []));
  base.histories = await Promise.all([...tracking].flatMap((tree) => checkoutAt(tree) ?? []).map(readHistory));
  return { base, writable: opened, frozen, readable: readable.filter(place.mayShow) };
}

const isFile = (path: string): boolean => entryAt(path)?.isFile() ?? false;

const isOwn = (path: string): boolean => [0, entryAt(path)?.uid].includes(process.getuid?.());
