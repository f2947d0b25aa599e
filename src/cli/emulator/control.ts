import { readAddress } from '../../emulator/address.ts';
import { badInput, codeOf, failed } from '../../support/errors.ts';
import { awaitHandover, writeNote } from '../../support/handover.ts';
import { pollUntil } from '../../support/poll.ts';
import { processExists, processSpace, sendSignal } from '../../support/processes.ts';
import { ensureEmulator } from './ensure.ts';
import { answersAtAll, findLockHolder, lockOpeners } from './holder.ts';
import { findEmulator, type LocalEmulator } from './local.ts';

const STOP_TIMEOUT_MS = 15_000;
const HUNG_TIMEOUT_MS = 2000;

/** Settings take effect only at a start, so they are refused where one is running already. */
export async function startEmulatorWith(cli: string, args: string[], port: number | undefined): Promise<LocalEmulator> {
  const earlier = await findEmulator();
  const emulator = await ensureEmulator(cli, { args });
  const otherPort =
    port && !args.some((arg) => arg.startsWith('--public-url')) && Number(new URL(emulator.url).port) !== port;
  if (otherPort || (earlier && args.some((arg) => !arg.startsWith('--port')))) {
    throw badInput(`the emulator is already running at ${emulator.url}`, 'Stop it first: x1 emulator stop');
  }
  // It may have been started on demand.
  writeNote('kept', emulator.pid);
  return emulator;
}

/** False when it was not running. */
export async function stopEmulator(): Promise<boolean> {
  await awaitHandover();
  const pid = (await findLockHolder()) ?? (await answeringPid());
  if (!pid) return false;
  const address = readAddress();
  const isServing = address?.pid === pid && (await answersAtAll(address.url));
  sendSignal(pid, 'SIGTERM');
  // One that was suspended would not see it.
  sendSignal(pid, 'SIGCONT');
  const isGone = (): boolean => !processExists(pid);
  if (await pollUntil(isGone, { timeoutMs: isServing ? STOP_TIMEOUT_MS : HUNG_TIMEOUT_MS })) return true;
  // Its data survives a kill. By now its id may be another process's.
  if ((await lockOpeners()).includes(pid)) sendSignal(pid, 'SIGKILL');
  if (await pollUntil(() => isGone() || (isServing && readAddress()?.pid !== pid), { timeoutMs: HUNG_TIMEOUT_MS }))
    return true;
  throw failed('the emulator did not stop', `End it with: kill -9 ${pid}`);
}

/** For where the system does not say who holds the lock. */
async function answeringPid(): Promise<number | undefined> {
  const running = await findEmulator().catch((error: unknown) => {
    if (!codeOf(error)?.startsWith('storage_')) throw error;
    // Only this emulator answers so at its address.
    const { pid, space = processSpace() } = readAddress() ?? {};
    return { pid, isNear: space === processSpace() };
  });
  if (running && !running.isNear) throw failed('the emulator runs in another container', 'Stop it from there.');
  return running?.pid;
}
