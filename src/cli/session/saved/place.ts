// Which saved flags belong to a folder. Its path decides. What the checkout says of itself can only stop the run.
import { basename, dirname, join, relative, resolve } from 'node:path';
import { type Checkout, checkoutAround, checkoutAt } from '../../../git/checkout.ts';
import { hostOf, parseRemote } from '../../../git/remote.ts';
import { cleanRepoName, repoKey } from '../../../policy/repo-name.ts';
import { asShellNames, isWithin, readPlainFile, realPath } from '../../../support/files.ts';
import type { SessionPlan } from '../plan.ts';
import { type Entry, readEntry, type Saved } from './store.ts';

export interface Place {
  /** With no symbolic link in it. */
  dir: string;
  /** The same folder as the user named it. */
  named: string;
  checkout: Checkout | undefined;
  /** What flags are saved under: the repo's main working tree, or outside a checkout the folder itself. */
  folder: string;
}

export function placeAt(path: string): Place {
  const dir = realPath(path);
  const checkout = checkoutAround(dir);
  const folder = checkout && (isLinkedWorktree(checkout) ? mainFolderOf(checkout) : checkout.root);
  return { dir, named: resolve(asShellNames(process.cwd()), path), checkout, folder: folder ?? dir };
}

function mainFolderOf({ commonDir }: Checkout): string {
  const real = realPath(commonDir);
  return basename(real) === '.git' ? dirname(real) : real;
}

/** Anyone can write a `.git` file that names a repo, so the repo must name the worktree too. */
function isLinkedWorktree({ root, gitDir, commonDir }: Checkout): boolean {
  if (dirname(realPath(gitDir)) !== join(realPath(commonDir), 'worktrees')) return false;
  return realPath(dirname(resolve(gitDir, readPlainFile(join(gitDir, 'gitdir')).trim()))) === root;
}

/** Whether its git folder is where `git submodule` would put it. An agent can arrange that too. */
export function looksLikeSubmodule({ checkout }: Place, { folder }: Saved): boolean {
  const parent = checkoutAt(folder);
  if (!checkout || !parent) return false;
  return /^(worktrees[\\/][^\\/]+[\\/])?modules[\\/]/.test(
    relative(realPath(parent.commonDir), realPath(checkout.gitDir)),
  );
}

const upFrom = (dir: string): string[] => (dirname(dir) === dir ? [dir] : [dir, ...upFrom(dirname(dir))]);

/** The folders whose flags could be meant, the nearest first. */
export function foldersAround({ dir, named, checkout }: Place): string[] {
  const claimed = checkout ? [mainFolderOf(checkout)] : [];
  return [...new Set([...upFrom(dir), ...claimed, ...upFrom(named).map(realPath)])];
}

/** The workspace of flags that name an agent or repos. Any others are for work in place. */
export const workspaceOf = ({ flags }: Saved): string | undefined =>
  flags.agent || flags.repo ? String(flags.dir) : undefined;

export interface Found {
  saved: Saved;
  /** False when the place lies where the flags' sessions could write, but is not what they were saved for. */
  fits: boolean;
}

export function findSaved(place: Place, read: (folder: string) => Entry | null | undefined = readEntry) {
  for (const folder of foldersAround(place)) {
    const entry = read(folder);
    const saved = entry && 'worktree_of' in entry ? read(entry.worktree_of) : entry;
    const found = saved && 'flags' in saved && judge(place, saved);
    if (found) return found;
  }
  return undefined;
}

function judge({ dir, checkout, folder }: Place, saved: Saved): Found | undefined {
  const isSameRepo = checkout !== undefined && folder === saved.folder;
  const workspace = workspaceOf(saved);
  if (workspace === undefined) return { saved, fits: isSameRepo };
  // The clones in a workspace are part of it. Any other checkout below the folder has nothing to do with these flags.
  const fits = isSameRepo || isWithin(realPath(workspace), dir) || (!checkout && isWithin(saved.folder, dir));
  return fits ? { saved, fits } : undefined;
}

/** Without what differs between spellings of one remote, and so without a password. */
function addressOf(url: string): string {
  const remote = parseRemote(url);
  if (!remote) return 'no git host';
  return `${remote.scheme === 'ssh' ? remote.hostname : hostOf(remote)}/${repoKey(cleanRepoName(remote.path) ?? remote.path)}`;
}

export function attachedRemotes({ inPlace, checkoutRemotes = [] }: SessionPlan): Saved['remotes'] {
  return (inPlace?.remotes ?? []).map(({ name }) => {
    const urls = checkoutRemotes.flatMap((each) => (each.name === name ? [each.fetchUrl, ...each.pushUrls] : []));
    return { name, addresses: [...new Set(urls.map(addressOf))] };
  });
}

/** What leads elsewhere than it did when the flags were saved. */
export function changeSince(saved: Saved, plan: SessionPlan, paths: readonly string[]): string | undefined {
  for (const [at, { name, addresses }] of attachedRemotes(plan).entries()) {
    const before = at === 0 ? (saved.remotes[0]?.addresses ?? []) : addressesOf(saved, name);
    const added = before && addresses.find((address) => !before.includes(address));
    if (added) return `the remote ${name} led to ${before.join(' and ')}, and now leads to ${added}`;
  }
  const moved = paths.find((path) => path in saved.real_paths && saved.real_paths[path] !== realPath(path));
  return moved && `${moved} now leads to ${realPath(moved)}`;
}

const addressesOf = ({ remotes }: Saved, name: string) => remotes.find((each) => each.name === name)?.addresses;
