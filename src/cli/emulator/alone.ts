import { join } from 'node:path';
import { emulatorDir } from '../../emulator/address.ts';
import { tryLock } from '../../emulator/store/sqlite.ts';
import { explain, failed } from '../../support/errors.ts';
import { makePrivateDir } from '../../support/files.ts';
import { warn } from '../output.ts';
import { startEmulatorWith, stopEmulator } from './control.ts';

/** Does work beside which no emulator may run. One that was running is stopped, and started again. */
export async function whileStopped<Result>(cli: string, work: () => Promise<Result>): Promise<Result> {
  const wasRunning = await stopEmulator();
  const lock = tryLock(join(makePrivateDir(emulatorDir()), 'lock'));
  if (!lock)
    throw failed('the emulator was started again, so nothing was changed', 'Stop what starts it, and try again.');
  try {
    return await work();
  } finally {
    lock.release();
    if (wasRunning)
      await startEmulatorWith(cli, [], undefined).catch((error) => warn(`the emulator is stopped: ${explain(error)}`));
  }
}
