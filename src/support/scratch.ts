import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { makePrivateDir } from './files.ts';
import { stateDir } from './home.ts';
import { processExists } from './processes.ts';

const scratchRoot = (): string => makePrivateDir(join(stateDir(), 'tmp'));

/** A private folder for the length of one task. Its name holds our process id, for `sweepScratch`. */
export async function withScratch<Result>(work: (dir: string) => Promise<Result>): Promise<Result> {
  const dir = mkdtempSync(join(scratchRoot(), `${process.pid}-`));
  try {
    return await work(dir);
  } finally {
    await rm(dir, { recursive: true, force: true, maxRetries: 3 });
  }
}

/** Removes the entries named `<prefix><pid>-...` whose process was killed before it could. */
export function sweepScratch(folder = scratchRoot(), prefix = ''): void {
  for (const name of readdirSync(folder)) {
    const pid = name.startsWith(prefix) ? /^(\d+)-/.exec(name.slice(prefix.length))?.[1] : undefined;
    if (!pid || processExists(Number(pid))) continue;
    try {
      rmSync(join(folder, name), { recursive: true, force: true });
    } catch {
      // It is another user's.
    }
  }
}
