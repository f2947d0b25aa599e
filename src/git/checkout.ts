import { statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { isPlainFile, readPlainFile } from '../support/files.ts';
import { type ConfigEntry, parseConfigList } from './config.ts';
import { parseConfigText } from './config-text.ts';
import { parseRemote, type Remote } from './remote.ts';
import { git } from './run.ts';
import { applyInsteadOf } from './user-config.ts';

const USUAL_CONFIG_BYTES = 1024 * 1024;

/**
 * A working tree that an agent can write, or once could. Its config can name programs for git to run, so
 * x1 reads it as data and never starts git inside it.
 */
export interface Checkout {
  root: string;
  gitDir: string;
  /** Holds the objects, refs and config, which linked worktrees share. */
  commonDir: string;
}

export function checkoutAt(root: string): Checkout | undefined {
  const dotGit = join(root, '.git');
  const entry = statSync(dotGit, { throwIfNoEntry: false });
  if (!entry) return undefined;
  const gitDir = entry.isDirectory() ? dotGit : resolve(root, readPlainFile(dotGit).replace('gitdir:', '').trim());
  return checkoutOfGitDir(gitDir, root);
}

/** A bare repository is its own root. */
export function checkoutOfGitDir(gitDir: string, root = gitDir): Checkout | undefined {
  const commonDir = resolve(gitDir, readPlainFile(join(gitDir, 'commondir')).trim());
  return isPlainFile(join(commonDir, 'config')) ? { root, gitDir, commonDir } : undefined;
}

export function checkoutAround(folder: string): Checkout | undefined {
  return checkoutAt(folder) ?? (dirname(folder) === folder ? undefined : checkoutAround(dirname(folder)));
}

/** The ref of a remote's default branch, as the checkout noted it. That may be out of date, or an agent's doing. */
export function notedDefaultRef({ commonDir }: Checkout, remote: string): string | undefined {
  const [note, start] = [
    readPlainFile(join(commonDir, 'refs/remotes', remote, 'HEAD')),
    `ref: refs/remotes/${remote}/`,
  ];
  const branch = note.startsWith(start) && /^[\w./-]{1,100}$/.exec(note.slice(start.length).trimEnd())?.[0];
  return branch ? `refs/heads/${branch}` : undefined;
}

export function readCheckoutConfig(checkout: Checkout, signal?: AbortSignal): Promise<ConfigEntry[]> {
  return readConfigFile(join(checkout.commonDir, 'config'), signal);
}

/** One file, without those that it includes. */
export async function readConfigFile(file: string, signal?: AbortSignal): Promise<ConfigEntry[]> {
  const text = isPlainFile(file) && statSync(file).size <= USUAL_CONFIG_BYTES ? readPlainFile(file) : '';
  const entries = text && (await parseConfigText(text));
  // Given the file itself, git names it in its complaint.
  return entries || parseConfigList(await git(['config', '--file', file, '--no-includes', '--list', '-z'], { signal }));
}

/** The checkout's origin as it is written, and the address that this stands for under the user's own shortcuts. */
export async function originOfCheckout(
  checkout: Checkout,
  userConfig: readonly ConfigEntry[] = [],
): Promise<{ written: string; remote: Remote | undefined } | undefined> {
  // Of several URLs, git fetches from the first.
  const written = (await readCheckoutConfig(checkout)).find(([key]) => key === 'remote.origin.url')?.[1];
  return written ? { written, remote: parseRemote(applyInsteadOf(written, userConfig)) } : undefined;
}
