// A session's GIT_EXEC_PATH has a link to each of git's programs, some 170. To make and remove them takes longer than
// all its other files, so an ended session leaves its folder to the next. No two sessions have it at once.
import { existsSync, mkdirSync, readdirSync, readlinkSync, renameSync, rmSync, symlinkSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';
import { stateDir } from '../../support/home.ts';

/** A sandbox never shows x1's state, and shows a session's folder read-only. */
const spareFolder = (): string => join(stateDir(), 'git-links');

/** Makes `folder`, with a link to each program in `execPath` but those named in `except`. */
export function linkPrograms(folder: string, execPath: string, except: readonly string[]): void {
  const names = (existsSync(execPath) ? readdirSync(execPath) : []).filter((name) => !except.includes(name));
  if (takeSpare(folder, execPath, names)) return;
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder);
  for (const name of names) symlinkSync(join(execPath, name), join(folder, name));
}

/** False when there is none, or git has changed or moved since it was made. */
function takeSpare(folder: string, execPath: string, names: readonly string[]): boolean {
  try {
    renameSync(spareFolder(), folder);
    const found = readdirSync(folder);
    const leadsToGit = (name: string, at: number): boolean =>
      name === found[at] && readlinkSync(`${folder}/${name}`) === `${execPath}/${name}`;
    return found.length === names.length && names.every(leadsToGit);
  } catch {
    return false;
  }
}

/** Leaves the links, without the session's own programs, for the next session. */
export function spareLinks(folder: string): void {
  try {
    for (const entry of readdirSync(folder, { withFileTypes: true }))
      if (!entry.isSymbolicLink()) unlinkSync(join(folder, entry.name));
    renameSync(folder, spareFolder());
  } catch {
    // Another session has left its own, or the folder is on another file system. It goes with the session's.
  }
}
