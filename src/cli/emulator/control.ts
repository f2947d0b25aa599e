import { readAddress } from '../../emulator/address.ts';
import { badInput, failed } from '../../support/errors.ts';
import { awaitHandover, writeNote } from '../../support/handover.ts';
import { pollUntil } from '../../support/poll.ts';
import { isAlive, sendSignal } from '../../support/processes.ts';
import { ensureEmulator, findEmulator, type LocalEmulator } from './local.ts';

const STOP_TIMEOUT_MS = 15_000;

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
  const running = await findEmulator();
  if (!running) return false;
  if (!running.isNear) throw failed('the emulator runs in another container', 'Stop it from there.');
  sendSignal(running.pid, 'SIGTERM');
  // The address is cleared last. The process itself may linger as a zombie where nothing reaps orphans.
  const isGone = (): boolean => !isAlive(running.pid) || readAddress()?.pid !== running.pid;
  if (await pollUntil(isGone, { timeoutMs: STOP_TIMEOUT_MS })) return true;
  throw failed('the emulator did not stop', `End it with: kill -9 ${running.pid}`);
}
