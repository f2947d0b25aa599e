// Finds the emulator's process without its help, for when it does not answer.
import { execFile } from 'node:child_process';
import { existsSync, readdirSync, readlinkSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { addressFile, emulatorDir, emulatorLog, readAddress } from '../../emulator/address.ts';
import { discard, send } from '../../net/http.ts';
import { failed, type X1Error } from '../../support/errors.ts';
import { realPath } from '../../support/files.ts';
import { readProc } from '../../support/processes.ts';

/** Longer than one who loses the race for the lock keeps it open. */
const CONTEST_MS = 500;
const HEALTH_MS = 2000;
/** One that stops gives its requests ten seconds. */
const START_OR_STOP_MS = 11_000;

/** The system says who has the lock open, so an id that a crash left behind and another process took is never given. */
export async function findLockHolder(): Promise<number | undefined> {
  const first = await lockOpeners();
  const { pid } = readAddress() ?? {};
  if (first.length === 0) return undefined;
  if (pid && first.includes(pid)) return pid;
  await sleep(CONTEST_MS);
  return (await lockOpeners()).find((each) => first.includes(each));
}

/** The emulators that have this state folder's lock open. */
export async function lockOpeners(): Promise<number[]> {
  const lock = realPath(join(emulatorDir(), 'lock'));
  const isEmulator = (commandLine: string): boolean => /emulator.start.*--foreground/s.test(commandLine);
  if (existsSync('/proc/self/fd')) {
    const pids = readdirSync('/proc').map(Number).filter(Boolean);
    return pids.filter((pid) => isEmulator(readProc(pid, 'cmdline')) && hasOpen(pid, lock));
  }
  const found: number[] = [];
  for (const pid of (await outputOf('lsof', '-t', '--', lock)).split('\n').filter(Boolean))
    if (isEmulator(await outputOf('ps', '-ww', '-o', 'args=', '-p', pid))) found.push(Number(pid));
  return found;
}

function hasOpen(pid: number, file: string): boolean {
  const orNone = <Result>(read: () => Result): Result | undefined => {
    try {
      return read();
    } catch {
      // It has ended, has closed that file, or is another user's.
      return undefined;
    }
  };
  const folder = `/proc/${pid}/fd`;
  return (orNone(() => readdirSync(folder)) ?? []).some((fd) => orNone(() => readlinkSync(join(folder, fd))) === file);
}

const outputOf = (program: string, ...args: string[]): Promise<string> =>
  new Promise((resolve) => execFile(program, args, { timeout: 5000 }, (_, stdout) => resolve(stdout)));

export const answersAtAll = (url: string): Promise<boolean> =>
  send({ method: 'GET', url: new URL('/health', url), headers: {}, idleMs: HEALTH_MS }).then(
    (response) => {
      discard(response);
      return true;
    },
    () => false,
  );

/** For an emulator that was slow to answer. Throws if it hangs, and is false if the address is no longer its own. */
export async function isOnlyBusy(url: string, pid: number): Promise<boolean> {
  if (await answersAtAll(url)) return true;
  if ((await lockOpeners()).includes(pid)) throw silence(pid);
  return false;
}

/** For a command that has found the lock taken and no emulator to talk to. */
export async function refuseLongWait(waitedMs: number): Promise<void> {
  if (waitedMs > (isAddressDamaged() ? HEALTH_MS : START_OR_STOP_MS)) throw silence(await findLockHolder());
}

const isAddressDamaged = (): boolean => existsSync(addressFile()) && !readAddress();

/** Why one that holds the lock cannot be reached. */
export function silence(pid: number | undefined): X1Error {
  const who = pid ? `the emulator (pid ${pid})` : 'the emulator';
  const message = readAddress()
    ? `${who} holds its lock but does not answer`
    : `${who} holds its lock, but ${addressFile()} is ${isAddressDamaged() ? 'damaged' : 'missing'}`;
  const fix = `End it with \`x1 emulator stop\`, and the next command starts it again. Its log is ${emulatorLog()}`;
  return failed(message, fix);
}
