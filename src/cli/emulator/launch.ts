import { type EmulatorAddress, emulatorLog, type StartedBy } from '../../emulator/address.ts';
import { readNote } from '../../support/handover.ts';
import { startInBackground } from '../background.ts';
import { warnOnce } from '../output.ts';

const START_TIMEOUT_MS = 30_000;
const TAKE_OVER_TIMEOUT_MS = 600_000;

export interface Launch {
  args: string[];
  env: NodeJS.ProcessEnv;
  startedBy: Exclude<StartedBy, 'supervisor'>;
  /** The process id of the emulator that it takes over from. */
  replaces?: number;
}

/** Whether it was started on demand, and nobody has asked since that it stay. One that takes its place inherits that. */
export const mayEndWhenIdle = (address: EmulatorAddress | undefined): boolean =>
  address?.started_by === 'demand' && readNote('kept') !== address.pid;

/** Starts an emulator in the background. `startAsAsked` is the other end. */
export async function launchEmulator(cli: string, { args, env, startedBy, replaces }: Launch): Promise<void> {
  const notes = await startInBackground({
    cli,
    args: ['emulator', 'start', '--foreground', ...args],
    env: { ...env, X1_EMULATOR_STARTED_BY: startedBy, X1_EMULATOR_REPLACES: replaces?.toString() },
    logFile: emulatorLog(),
    // A successor must not be given up on between the old one's end and its own start.
    timeoutMs: replaces ? TAKE_OVER_TIMEOUT_MS : START_TIMEOUT_MS,
  });
  warnOnce(notes as string[]);
}
