import { mkdtempSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ownerMark, removeAbandoned } from './abandoned.ts';
import { makePrivateDir } from './files.ts';
import { stateDir } from './home.ts';

const scratchRoot = (): string => makePrivateDir(join(stateDir(), 'tmp'));

/** A private folder for the length of one task, beside x1's state. */
export function withScratch<Result>(work: (dir: string) => Promise<Result>): Promise<Result> {
  return withFolder(scratchRoot(), '', work);
}

/** The same for longer. The caller removes it, and `sweepScratch` does after a kill. */
export function makeScratch(): string {
  return mkdtempSync(join(scratchRoot(), ownerMark()));
}

/** A private folder in the system's temporary folder, for one task of a command that needs no state. */
export function withTempFolder<Result>(name: string, work: (dir: string) => Promise<Result>): Promise<Result> {
  return withFolder(tmpdir(), `x1-${name}-`, work);
}

/** The folder's name holds our process id, by which the next task knows those that a kill has left. */
async function withFolder<Result>(
  parent: string,
  prefix: string,
  work: (dir: string) => Promise<Result>,
): Promise<Result> {
  removeAbandoned(parent, prefix);
  const dir = mkdtempSync(join(parent, `${prefix}${ownerMark()}`));
  try {
    return await work(dir);
  } finally {
    await removeScratch(dir);
  }
}

export const removeScratch = (dir: string): Promise<void> => rm(dir, { recursive: true, force: true, maxRetries: 3 });

/** Removes the scratch folders of killed processes. */
export function sweepScratch(): void {
  removeAbandoned(scratchRoot());
}
