import { rmSync, utimesSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Store } from '../../git/store.ts';
import { codeOf } from '../../support/errors.ts';
import { readFileIfPresent } from '../../support/files.ts';
import { processExists, processSpace } from '../../support/processes.ts';
import { marksDir } from './layout.ts';
import { ageOf } from './leases.ts';

/** Twice the time between the signs of life that a forge gives while it prepares a pack. */
const STALLED_MS = 10_000;
const TOUCH_MS = 500;
const LONGEST_PAUSE_MS = 100;

let taken = 0;

export interface Waiting {
  signal?: AbortSignal | undefined;
  onWait?: (() => void) | undefined;
}

/**
 * Has the processes of a machine take turns at a store. That only spares them work, since two at once do no harm. So a
 * holder that has died, or has stopped calling `onward`, is passed over: the next takes the lock of the next number.
 */
export async function inTurn<Result>(
  store: Store,
  { signal, onWait }: Waiting,
  work: (onward: () => void) => Promise<Result>,
): Promise<Result> {
  const mine = `${process.pid} ${processSpace()} ${Date.now()}-${taken++}`;
  let chain = tryLock(store, mine);
  for (let pause = 4; !chain; pause = Math.min(pause * 1.5, LONGEST_PAUSE_MS)) {
    if (pause === LONGEST_PAUSE_MS) onWait?.();
    await sleep(pause, undefined, { signal });
    chain = tryLock(store, mine);
  }
  const own = [...chain.keys()].at(-1) ?? '';
  let touchedAt = performance.now();
  try {
    return await work(() => {
      if (performance.now() - touchedAt < TOUCH_MS) return;
      touchedAt = performance.now();
      try {
        utimesSync(own, new Date(), new Date());
      } catch {
        // This holder was passed over, and the next has finished.
      }
    });
  } finally {
    for (const [file, holder] of chain) if (readFileIfPresent(file) === holder) rmSync(file, { force: true });
  }
}

/** The locks that were passed over and then the new one, each with its holder. Undefined when one is rightly held. */
function tryLock(store: Store, mine: string): Map<string, string> | undefined {
  const chain = new Map<string, string>();
  for (;;) {
    const file = join(marksDir('locks'), `${basename(store.gitDir)}.${chain.size}`);
    try {
      writeFileSync(file, mine, { flag: 'wx' });
      return chain.set(file, mine);
    } catch (error) {
      if (codeOf(error) !== 'EEXIST') throw error;
    }
    const holder = readFileIfPresent(file) ?? '';
    const [pid, space] = holder.split(' ');
    // From another pid namespace, a death looks like a stall.
    const died = space === processSpace() && !processExists(Number(pid));
    if (!(died || Math.abs(ageOf(file)) > STALLED_MS)) return undefined;
    chain.set(file, holder);
  }
}
