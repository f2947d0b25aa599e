// Starts the emulator in this process, in the way that the command which put it in the background asked for.
import type { StartedBy } from '../../emulator/address.ts';
import { type EmulatorOptions, startEmulator } from '../../emulator/server.ts';
import { badInput } from '../../support/errors.ts';
import { parseDuration } from '../duration.ts';

export function startAsAsked(options: EmulatorOptions): ReturnType<typeof startEmulator> {
  const { X1_EMULATOR_STARTED_BY: asked, X1_EMULATOR_REPLACES: replaces } = process.send
    ? process.env
    : ({} as NodeJS.ProcessEnv);
  const startedBy: StartedBy = asked === 'demand' || asked === 'command' ? asked : 'supervisor';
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
