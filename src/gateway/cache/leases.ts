// A user writes its lease and then looks for a remover, and a remover does the reverse. So one always sees the other.
import { readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { FOREIGN_LIFE_MS, ownerMark, removeAbandoned } from '../../support/abandoned.ts';
import { marksDir } from './layout.ts';

/** A remover only lists a folder and renames another. */
const REMOVAL_MS = 2000;

const held = new Set<string>();

export const ageOf = (path: string): number =>
  Date.now() - (statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? Number.NaN);

function mark(suffix: string): string {
  const file = join(marksDir('leases'), `${ownerMark()}${suffix}`);
  writeFileSync(file, '\n');
  return file;
}

function isMarked(suffix: string, withinMs: number): boolean {
  const dir = marksDir('leases');
  return readdirSync(dir).some((name) => name.endsWith(suffix) && Math.abs(ageOf(join(dir, name))) < withinMs);
}

/** Keeps a store from being removed, until this process ends or has not asked for a day. */
export function lease(name: string): void {
  held.add(mark(name));
  while (isMarked(`${name}.removal`, REMOVAL_MS)) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2);
}

/** Whether there were any. */
export function releaseLeases(): boolean {
  const files = [...held];
  held.clear();
  for (const file of files) rmSync(file, { force: true });
  return files.length > 0;
}

export function isLeased(name: string): boolean {
  removeAbandoned(marksDir('leases'));
  return isMarked(name, FOREIGN_LIFE_MS);
}

/** Nobody starts to use the store while `remove` runs, which must be brief. */
export function unlessLeased<Result>(name: string, remove: () => Result): Result | undefined {
  const notice = mark(`${name}.removal`);
  try {
    return isLeased(name) ? undefined : remove();
  } finally {
    rmSync(notice, { force: true });
  }
}
