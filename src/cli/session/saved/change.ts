// `x1 run --save` and `--forget`.
import { homedir } from 'node:os';
import { isAbsolute, resolve } from 'node:path';
import { limitFlagNames } from '../../../policy/limits.ts';
import { listNames } from '../../../policy/patterns/lists.ts';
import { badInput } from '../../../support/errors.ts';
import { isWithin, realPath } from '../../../support/files.ts';
import { tell, warn } from '../../output.ts';
import type { SessionPlan, SessionTarget } from '../plan.ts';
import { withoutPassword } from '../showable.ts';
import { savedFlagsDir } from './folder.ts';
import { lacking, spell, type TypedFlags } from './merge.ts';
import { attachedRemotes, findSaved, foldersAround, type Place } from './place.ts';
import { fileFor, peekEntry, removeEntry, type SavedFlags, writeEntry } from './store.ts';

const pathFlags = ['allow-read', 'allow-write', 'dir'];

export const pathsIn = (flags: SavedFlags): string[] =>
  [...pathFlags, 'signing-key'].flatMap((name) => [flags[name] ?? []].flat().map(String)).filter(isAbsolute);

/** The typed flags in the form that means the same from any folder. */
function lasting(typed: TypedFlags, { settings }: SessionTarget, { inPlace, workspace }: SessionPlan): SavedFlags {
  const flags: SavedFlags = {};
  for (const [name, value] of Object.entries(typed)) {
    const keep = (text: string): string => (pathFlags.includes(name) ? resolve(text) : withoutPassword(text));
    if (value !== false) flags[name] = value === true ? value : Array.isArray(value) ? value.map(keep) : keep(value);
  }
  for (const list of listNames) {
    // Advice repeats these, and typed in a subfolder, ./x would be another path.
    const anchored = (pattern: string) => (list === 'allow_branches' ? pattern : pattern.replace(/^\.\//, '/'));
    if (settings[list]?.length) flags[limitFlagNames[list]] = settings[list].map(anchored);
  }
  if (inPlace) delete flags.dir;
  else flags.dir = workspace;
  return flags;
}

export function checkSavable({ checkout }: Place, typed: TypedFlags): void {
  if (Object.keys(typed).every((name) => name === 'dir'))
    throw badInput('there are no flags to save', 'Give them beside --save. --forget removes those that are saved.');
  // An agent that is given the whole home folder is trusted with what is in it.
  if (checkout && isWithin(checkout.root, realPath(savedFlagsDir())) && !isWithin(checkout.root, realPath(homedir())))
    throw badInput(
      `flags would be saved in ${savedFlagsDir()}, which is in the checkout, where the agent can write`,
      'Set X1_HOME or XDG_CONFIG_HOME to a folder outside it.',
    );
}

export function save(place: Place, typed: TypedFlags, target: SessionTarget, plan: SessionPlan): void {
  const { folder } = place;
  const flags = lasting(typed, target, plan);
  const before = peekEntry(folder);
  const writable = [plan.workspace, ...[flags['allow-write'] ?? []].flat().map(String)];
  const inReach = pathsIn(flags).filter((path) => writable.some((each) => isWithin(each, path)));
  const real_paths = Object.fromEntries(inReach.map((path) => [path, realPath(path)]));
  writeEntry({ folder, flags, remotes: attachedRemotes(plan), real_paths });
  noteWorktree(place, true);
  tell(`Saved for ${folder}: ${spell(flags) || 'no flags'}`);
  const dropped = before && 'flags' in before && spell(lacking(before.flags, flags));
  if (dropped) warn(`no longer saved: ${dropped}`);
}

/** Flags that were saved for that very folder stay, unless `overwrite` is set. */
export function noteWorktree({ checkout, folder }: Place, overwrite = false): void {
  if (!checkout || checkout.root === folder) return;
  const entry = peekEntry(checkout.root);
  if (overwrite || !entry || ('worktree_of' in entry && entry.worktree_of !== folder))
    writeEntry({ folder: checkout.root, worktree_of: folder });
}

/** Removes what stands between this place and a run with no saved flags, but never another repo's flags. */
export function forget(place: Place): void {
  const found = findSaved(place, peekEntry);
  const own = new Set([place.checkout?.root ?? place.dir, place.folder, ...(found?.fits ? [found.saved.folder] : [])]);
  const entries = foldersAround(place).flatMap((folder) => {
    const entry = own.has(folder) ? peekEntry(folder) : undefined;
    return entry === undefined ? [] : [{ folder, entry }];
  });
  for (const { folder, entry } of entries) {
    removeEntry(folder);
    if (entry === null) tell(`Removed ${fileFor(folder)}, which could not be read.`);
    else if ('flags' in entry) tell(`Forgot the flags saved for ${folder}: ${spell(entry.flags)}`);
    else if (entry.worktree_of !== place.folder) tell(`Forgot that ${folder} was a worktree of ${entry.worktree_of}.`);
  }
  if (entries.length > 0) return;
  tell(`No flags are saved for ${place.folder}.${found ? ` Those for ${found.saved.folder} stay.` : ''}`);
}
