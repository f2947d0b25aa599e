import { lstatSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { processExists } from './processes.ts';

/** File times are coarse, and on some file systems rounded down by this much. */
const TIME_GRAIN_MS = 2000;

/** Removes the entries named `<prefix><pid>-...` whose process was killed before it could. */
export function removeAbandoned(folder: string, prefix = ''): void {
  for (const name of readdirSync(folder)) {
    const pid = name.startsWith(prefix) ? /^(\d+)-/.exec(name.slice(prefix.length))?.[1] : undefined;
    const path = join(folder, name);
    try {
      if (pid && isAbandoned(path, Number(pid))) rmSync(path, { recursive: true, force: true });
    } catch {
      // It is another user's, or has just gone.
    }
  }
}

/** A restarted container gets the same process id, so what is older than this process is not its own. */
function isAbandoned(path: string, pid: number): boolean {
  if (pid !== process.pid) return !processExists(pid);
  return lstatSync(path).mtimeMs < performance.timeOrigin - TIME_GRAIN_MS;
}
