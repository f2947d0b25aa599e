import { ApiClient, type Connection } from '../../api/client.ts';
import type { Capabilities } from '../../api/schemas.ts';
import { type EmulatorAddress, readAddress } from '../../emulator/address.ts';
import type { ReportedBuild } from '../../support/build.ts';
import { codeOf, failed } from '../../support/errors.ts';
import { awaitHandover } from '../../support/handover.ts';
import { pollUntil } from '../../support/poll.ts';
import { isAlive, processSpace } from '../../support/processes.ts';

const TRANSFER_WAIT_MS = 2000;
const GREETING_MS = 5000;

export interface LocalEmulator {
  /** The public address, if it has one. `api` always goes over loopback. */
  url: string;
  pid: number;
  /** False when it runs in another pid namespace, so that here its id is another process's. */
  isNear: boolean;
  /** Signed in as the workspace's owner. */
  api: ApiClient;
  build: ReportedBuild;
  transfers: number;
}

export type Overrides = Pick<Connection, 'beforeWrite'>;

/**
 * The emulator of this X1_HOME, if it answers. An address left by a crash counts for nothing. Throws if it runs and
 * cannot serve.
 */
export async function findEmulator(overrides: Overrides = {}): Promise<LocalEmulator | undefined> {
  const address = readAddress();
  const found = await emulatorAt(address, overrides);
  // One that is being replaced is not stopped. Another, started in the gap, would not have its settings.
  if (found || !address || (!(await awaitHandover()) && readAddress()?.pid === address.pid)) return found;
  return emulatorAt(readAddress(), overrides);
}

async function emulatorAt(
  address: EmulatorAddress | undefined,
  overrides: Overrides = {},
): Promise<LocalEmulator | undefined> {
  const { url, public_url, pid, token, workspace, space = processSpace() } = address ?? {};
  const isNear = space === processSpace();
  if (!url || !pid || (isNear && !isAlive(pid))) return undefined;
  const connection = { url, workspace, credentials: { authorization: `Bearer ${token}` }, ...overrides };
  const answer = await greet(connection, pid);
  const api = new ApiClient(connection, answer && Promise.resolve(answer));
  if (answer?.pid !== pid) return undefined;
  const { version = '0.1.0', build, built_at, transfers = 0 } = answer;
  return { url: public_url ?? url, pid, isNear, api, build: { version, build, built_at }, transfers };
}

/** Throws unless the pushes and long fetches that the emulator serves are soon over. */
export async function untilNoTransfers(): Promise<void> {
  const isFree = async (): Promise<boolean> => !(await emulatorAt(readAddress()))?.transfers;
  if (!(await pollUntil(isFree, { timeoutMs: TRANSFER_WAIT_MS, intervalMs: 50 })))
    throw failed('it is serving a fetch or a push', 'The first command after that replaces it.');
}

async function greet(connection: Connection, pid: number): Promise<Capabilities | undefined> {
  const asked = Date.now();
  try {
    return await new ApiClient({ ...connection, timeoutMs: GREETING_MS }).capabilities();
  } catch (error) {
    if (codeOf(error)?.startsWith('storage_')) throw error;
    if (Date.now() - asked < GREETING_MS / 2) return undefined;
    const isBusy = await (await import('./holder.ts')).isOnlyBusy(connection.url, pid);
    return isBusy ? new ApiClient(connection).capabilities().catch(() => undefined) : undefined;
  }
}
