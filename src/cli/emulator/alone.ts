import { join } from 'node:path';
import { emulatorDir, readAddress } from '../../emulator/address.ts';
import { tryLock } from '../../emulator/store/sqlite.ts';
import { explain, failed } from '../../support/errors.ts';
import { makePrivateDir } from '../../support/files.ts';
import { writeNote } from '../../support/handover.ts';
import { warn } from '../output.ts';
import { stopEmulator } from './control.ts';
import { ensureEmulator } from './ensure.ts';
import { mayEndWhenIdle } from './launch.ts';
import { withoutStrayStorage } from './storage.ts';

/** Does work beside which no emulator may run. One that was running is stopped, and started again. */
export async function whileStopped<Result>(cli: string, work: () => Promise<Result>): Promise<Result> {
  const wasKept = !mayEndWhenIdle(readAddress());
  const wasRunning = await stopEmulator();
  const lock = tryLock(join(makePrivateDir(emulatorDir()), 'lock'));
  if (!lock)
    throw failed('the emulator was started again, so nothing was changed', 'Stop what starts it, and try again.');
  try {
    return await work();
  } finally {
    lock.release();
    if (wasRunning) await restart(cli, wasKept).catch((error) => warn(`the emulator is stopped: ${explain(error)}`));
  }
}

/** Nobody typed this start, so it uses the storage of the last. */
async function restart(cli: string, isKept: boolean): Promise<void> {
  const { pid } = await ensureEmulator(cli, { env: withoutStrayStorage() });
  if (isKept) writeNote('kept', pid);
}
