import { mkdtempSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { removeAbandoned } from './abandoned.ts';
import { makePrivateDir } from './files.ts';
import { stateDir } from './home.ts';

const scratchRoot = (): string => makePrivateDir(join(stateDir(), 'tmp'));

/** A private folder for the length of one task. Its name holds our process id, for `sweepScratch`. */
export async function withScratch<Result>(work: (dir: string) => Promise<Result>): Promise<Result> {
  sweepScratch();
  const dir = mkdtempSync(join(scratchRoot(), `${process.pid}-`));
  try {
    return await work(dir);
  } finally {
    await rm(dir, { recursive: true, force: true, maxRetries: 3 });
  }
}

/** Removes the scratch folders of killed processes. */
export function sweepScratch(): void {
  removeAbandoned(scratchRoot());
}
