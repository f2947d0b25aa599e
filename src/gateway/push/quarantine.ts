import { join } from 'node:path';
import { setImmediate, setTimeout as sleep } from 'node:timers/promises';
import { Store } from '../../git/store.ts';
import { makeScratch, removeScratch, sweepScratch } from '../../support/scratch.ts';
import type { Sight } from '../view/view.ts';
import { expectChanges } from './changes/changes.ts';
import type { HeldPush } from './changes/inspection.ts';

/** Git still has its tracking refs to write when it gets the answer. */
const GIT_EXIT_MS = 5;

/** Has git check a push's pack and store it, while the processes that will read it start. */
export async function receivePushed(
  push: HeldPush,
  pack: AsyncIterable<Buffer> | Iterable<Buffer>,
  signal: AbortSignal,
): Promise<void> {
  // Starting a process holds up this one, so git gets the pack first.
  await Promise.all([
    push.store.receivePack(pack, ['--strict']),
    setImmediate().then(() => expectChanges(push, signal)),
  ]);
}

/** Where the objects of one push wait for its verdict. */
export class Quarantine {
  /**
   * It borrows only what the caller can see. So a delta or a tree that names a hidden object fails here, just as one
   * that names no object at all.
   */
  readonly pushed: Store;
  /** The push as the forge is to get it. For a view, it reads the mirror too, and takes the grafted commits. */
  readonly real: Store;
  private lastTask: (() => Promise<void>) | undefined;

  private constructor(dir: string, { store, real, graph }: Sight) {
    this.pushed = Store.create(dir, store.format, [store], { lasting: false });
    this.real = graph
      ? Store.create(join(dir, 'real'), store.format, [this.pushed, real.store], { lasting: false })
      : this.pushed;
  }

  static async use<Result>(sight: Sight, work: (quarantine: Quarantine) => Promise<Result>): Promise<Result> {
    sweepScratch();
    const dir = makeScratch();
    let quarantine: Quarantine | undefined;
    try {
      quarantine = new Quarantine(dir, sight);
      return await work(quarantine);
    } finally {
      quarantine?.pushed.dismiss();
      quarantine?.real.dismiss();
      const remove = (): Promise<void> => removeScratch(dir);
      const task = quarantine?.lastTask;
      // What cannot be removed now is swept once this process has ended.
      if (task)
        sleep(GIT_EXIT_MS)
          .then(task)
          .finally(remove)
          .catch(() => {});
      else await remove();
    }
  }

  /** Keeps the objects for a task that the pusher need not wait for. */
  afterAnswer(task: () => Promise<void>): void {
    this.lastTask = task;
  }
}
