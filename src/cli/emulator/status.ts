import { readAddress } from '../../emulator/address.ts';
import type { ReportedBuild } from '../../support/build.ts';
import { messageOf, X1Error } from '../../support/errors.ts';
import { inSession } from '../in-session.ts';
import { findLockHolder, silence } from './holder.ts';
import { findEmulator } from './local.ts';

export interface Status extends Partial<ReportedBuild> {
  running: boolean;
  url: string | null;
  pid: number | null;
  /** Both absent when nothing is wrong. */
  problem?: string;
  fix?: string | null;
}

const asProblem = (error: unknown): Pick<Status, 'problem' | 'fix'> => ({
  problem: messageOf(error),
  fix: (error instanceof X1Error && error.fix) || null,
});

/** Needs neither the database nor an answer. */
export async function emulatorStatus(): Promise<Status> {
  const status = await processStatus();
  if (status.problem || inSession()) return status;
  const { checkStorage } = await import('./checkup.ts');
  return { ...status, ...(await checkStorage({ isRunning: status.running }).then(() => ({}), asProblem)) };
}

async function processStatus(): Promise<Status> {
  const ailing = (pid: number | undefined, error: unknown): Status => {
    const address = readAddress();
    const url = address && address.pid === pid ? (address.public_url ?? address.url) : null;
    return { running: true, url, pid: pid ?? null, ...asProblem(error) };
  };
  try {
    let found = await findEmulator();
    const holder = found ? undefined : await findLockHolder();
    // It may have been starting.
    if (holder) found = await findEmulator();
    if (found) return { running: true, url: found.url, pid: found.pid, ...found.build };
    return holder ? ailing(holder, silence(holder)) : { running: false, url: null, pid: null };
  } catch (error) {
    return ailing(readAddress()?.pid, error);
  }
}
