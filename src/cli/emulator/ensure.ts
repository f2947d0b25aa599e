import { emulatorLog } from '../../emulator/address.ts';
import { isNewer, thisBuild } from '../../support/build.ts';
import { codeOf, failed } from '../../support/errors.ts';
import { findEmulator, type LocalEmulator, type Overrides, untilNoTransfers } from './local.ts';

const ANSWER_TIMEOUT_MS = 30_000;

/**
 * Of several commands that start it at once, one wins its lock and the others wait for that one. An older emulator is
 * replaced. With `args`, this is `x1 emulator start`, and the emulator stays however long it is idle.
 */
export async function ensureEmulator(
  cli: string,
  options: Overrides & { args?: string[]; env?: NodeJS.ProcessEnv } = {},
): Promise<LocalEmulator> {
  const { args, env = process.env, ...overrides } = options;
  let lockedSince: number | undefined;
  for (const deadline = Date.now() + ANSWER_TIMEOUT_MS; ; ) {
    const running = await findEmulator(overrides);
    const isLate = Date.now() > deadline;
    if (running) {
      if (isLate || !isNewer(thisBuild(), running.build)) return running;
      const { replaceEmulator } = await import('./upgrade/replace.ts');
      if (await replaceEmulator(cli, running, untilNoTransfers)) continue;
      return running;
    }
    if (lockedSince) await (await import('./holder.ts')).refuseLongWait(Date.now() - lockedSince);
    if (isLate) throw failed('the emulator holds its lock but does not answer', `See ${emulatorLog()}`);
    const { launchEmulator } = await import('./launch.ts');
    try {
      await launchEmulator(cli, { args: args ?? [], env, startedBy: args ? 'command' : 'demand' });
    } catch (error) {
      if (codeOf(error) !== 'already_running') throw error;
      lockedSince ??= Date.now();
    }
  }
}
