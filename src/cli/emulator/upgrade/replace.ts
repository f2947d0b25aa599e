// A command's part in replacing an older emulator: to find out how that was started, and start its successor so.

import { emulatorLog, readAddress } from '../../../emulator/address.ts';
import { lastStartIfSound } from '../../../emulator/store/last-start.ts';
import { nameOfBuild, type ReportedBuild, thisBuild } from '../../../support/build.ts';
import { codeOf, failed, messageOf, X1Error } from '../../../support/errors.ts';
import { realPath } from '../../../support/files.ts';
import { awaitHandover } from '../../../support/handover.ts';
import { tell, warn } from '../../output.ts';
import { type Launch, launchEmulator, mayEndWhenIdle } from '../launch.ts';
import { startedWith } from './process.ts';

const RESTART = 'Run `x1 emulator stop`, then `x1 emulator start` with the flags and variables that it had.';

interface Older {
  pid: number;
  isNear: boolean;
  build: ReportedBuild;
  transfers: number;
}

/** By process id, why this command has left an emulator as it is. */
const left = new Map<number, X1Error>();

export const whyLeft = (old: Older): X1Error =>
  left.get(old.pid) ?? outdated(old, 'nothing is replaced from inside a session', 'Run `x1 doctor` outside it.');

function outdated(old: Older, why: string, fix: string): X1Error {
  const versions = `the emulator is ${nameOfBuild(old.build)}, older than this x1, ${nameOfBuild(thisBuild())}`;
  return failed(`${versions}, and was not replaced: ${why}`, fix);
}

/** False when the old one stays, which has then been said. True when it is worth looking for the emulator again. */
export async function replaceEmulator(cli: string, old: Older, untilFree: () => Promise<void>): Promise<boolean> {
  if (left.has(old.pid)) return false;
  if (await awaitHandover()) return true;
  try {
    const launch = successorOf(old);
    if (old.transfers) await untilFree();
    await launchEmulator(cli, launch);
    tell(`Replaced the emulator ${nameOfBuild(old.build)} with ${nameOfBuild(thisBuild())}. Running sessions go on.`);
    return true;
  } catch (error) {
    // Another command's successor came first.
    if (codeOf(error) === 'already_running') return true;
    if (codeOf(error) === 'handover_failed') throw error;
    if ((await awaitHandover()) || readAddress()?.pid !== old.pid) return true;
    const problem = outdated(old, messageOf(error), (error instanceof X1Error && error.fix) || RESTART);
    left.set(old.pid, problem);
    warn(`${problem.message}. ${problem.fix}`);
    return false;
  }
}

/** Throws unless x1 started the old one, and can start another in just the same way. */
function successorOf({ pid, isNear }: Older): Launch {
  const address = readAddress();
  if (address?.pid !== pid) throw failed('it has just ended');
  const supervised = failed('it runs under a supervisor, or in a terminal', 'Restart it there.');
  if (address.started_by === 'supervisor') throw supervised;
  if (!isNear) throw failed('it runs in another container', 'Restart it from there.');
  const started = startedWith(pid, address.flags);
  if (!started) throw failed('x1 cannot be sure of its keys and settings', RESTART);
  const { NODE_CHANNEL_FD, NODE_CHANNEL_SERIALIZATION_MODE: _, ...env } = started.env;
  // Version 0.1.0 does not say who started it. Only x1 gives it both a channel and that log.
  if (!address.started_by && !(NODE_CHANNEL_FD && started.output === realPath(emulatorLog()))) throw supervised;

  // With no port given, it takes the last one for loopback.
  const args = started.flags.filter((flag) => !flag.startsWith('--port='));
  if (address.public_url) args.push(`--port=${publicPort(started.flags, address.public_url)}`);
  return { args, env, startedBy: mayEndWhenIdle(address) ? 'demand' : 'command', replaces: pid };
}

function publicPort(flags: string[], publicUrl: string): string {
  // Its flags may be those of an earlier start.
  const recorded = lastStartIfSound()?.serving?.port;
  if (recorded) return String(recorded);
  const given = flags.map((flag) => /^--port=([1-9]\d*)$/.exec(flag)?.[1]).find(Boolean);
  if (given) return given;
  if (flags.some((flag) => flag.startsWith('--public-url='))) throw failed('its port was left to chance', RESTART);
  return new URL(publicUrl).port;
}
