import { AsyncLocalStorage } from 'node:async_hooks';

const ending = new AsyncLocalStorage<AbortSignal>();
let running = 0;

export const backgroundSignal = (): AbortSignal | undefined => ending.getStore();

/** Does work that nobody waits for, and whose failure tells nothing. `signal` ends every request that it leads to. */
export async function inBackground(signal: AbortSignal, work: () => Promise<unknown>): Promise<void> {
  running++;
  await ending.run(signal, work).catch(() => {});
  // While it is enabled, every promise of the process costs more.
  if (--running === 0) ending.disable();
}
