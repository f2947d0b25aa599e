// Starts the emulator in this process, in the way that the command which put it in the background asked for.
import type { StartedBy } from '../../emulator/address.ts';
import { type EmulatorOptions, startEmulator } from '../../emulator/server.ts';
import { badInput } from '../../support/errors.ts';
import { parseDuration } from '../duration.ts';

function howAsked(): { startedBy: StartedBy; replaces: string | undefined } {
  const { X1_EMULATOR_STARTED_BY: asked, X1_EMULATOR_REPLACES: replaces } = process.send
    ? process.env
    : ({} as NodeJS.ProcessEnv);
  return { startedBy: asked === 'demand' || asked === 'command' ? asked : 'supervisor', replaces };
}

/** Whether a person or a supervisor ran `x1 emulator start`, and not another command on its way. */
export function isTypedStart(): boolean {
  const { startedBy, replaces } = howAsked();
  return startedBy !== 'demand' && !replaces;
}

export function startAsAsked(options: EmulatorOptions): ReturnType<typeof startEmulator> {
  const { startedBy, replaces } = howAsked();
  // Sidecars that come with the internal token have no session here, and cannot start it again. Nor can other machines.
  const idleMs = startedBy === 'demand' && !options.internalToken && !options.serving ? idleLimit() : 0;
  const flags = startedBy === 'supervisor' ? undefined : process.argv.slice(process.argv.indexOf('--foreground') + 1);
  const whole = { ...options, life: { startedBy, flags, idleMs } };
  if (!replaces) return startEmulator(whole);
  return import('./upgrade/take-over.ts').then(({ takeOver }) => takeOver(Number(replaces), whole, startEmulator));
}

function idleLimit(): number {
  try {
    return parseDuration(process.env.X1_EMULATOR_IDLE || '1h');
  } catch {
    throw badInput('X1_EMULATOR_IDLE is not a duration', 'Write it as 30m or 8h, or give 0 for never.');
  }
}
