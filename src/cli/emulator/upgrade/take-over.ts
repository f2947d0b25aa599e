// A new emulator's part in replacing an older one. It ends that itself, so the command that started it may be interrupted.
import { statfsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { emulatorDir, emulatorLog, readAddress } from '../../../emulator/address.ts';
import { assertReposPresent } from '../../../emulator/recovery/repos-folder.ts';
import type { EmulatorOptions } from '../../../emulator/server.ts';
import { sealedSigningKey } from '../../../emulator/store/bootstrap.ts';
import { sqliteFile } from '../../../emulator/store/location.ts';
import { LATEST_VERSION, versionOf } from '../../../emulator/store/migrate.ts';
import { openStore } from '../../../emulator/store/open.ts';
import { tryLock } from '../../../emulator/store/sqlite.ts';
import { codeOf, failed, messageOf, X1Error } from '../../../support/errors.ts';
import { removeNote, writeNote } from '../../../support/handover.ts';
import { pollUntil } from '../../../support/poll.ts';
import { processExists, sendSignal } from '../../../support/processes.ts';
import { untilNoTransfers } from '../local.ts';

const STOP_TIMEOUT_MS = 20_000;

/** Ends the emulator with that process id, but only once this process has all that it needs to `start`. */
export async function takeOver<Started>(
  pid: number,
  options: EmulatorOptions,
  start: (options: EmulatorOptions) => Promise<Started>,
): Promise<Started> {
  const turn = tryLock(join(emulatorDir(), 'successor.lock'));
  try {
    if (!turn || readAddress()?.pid !== pid)
      throw new X1Error('failed', 'the emulator is already being replaced', { code: 'already_running' });
    // From here on sessions hold their requests back, so few are in flight when the old one closes.
    writeNote('successor', process.pid);
    try {
      const keys = await rehearse(options);
      await untilNoTransfers();
      await end(pid);
      return await start({ ...options, loadKeys: async () => keys }).catch(afterTheEnd);
    } finally {
      removeNote('successor');
    }
  } finally {
    turn?.release();
  }
}

/** The old one may hold the last copy of a key, or the last connection to its database. Returns the keys. */
async function rehearse({ loadKeys, storage, exposure }: EmulatorOptions): Promise<string> {
  if (exposure.tls) (await import('node:tls')).createSecureContext(exposure.tls);
  const store = await openStore(storage);
  try {
    const noNewKey = (): never => {
      throw failed('the key to its secrets is no longer stored', 'Put the key back before you stop the emulator.');
    };
    const keys = await loadKeys(noNewKey, await sealedSigningKey(store.db));
    await assertReposPresent(store.db, storage);
    if (!storage.databaseUrl && (await versionOf(store.db)) < LATEST_VERSION) assertRoomToMigrate();
    return keys;
  } finally {
    await store.close();
  }
}

/** For a copy of the database, and for a log that may come to hold all of it. */
function assertRoomToMigrate(): void {
  const { bavail, bsize } = statfsSync(emulatorDir());
  if (bavail * bsize < 2 * statSync(sqliteFile()).size)
    throw failed('the disk has no room to upgrade its database', `Make room for two copies of ${sqliteFile()}.`);
}

async function end(pid: number): Promise<void> {
  sendSignal(pid, 'SIGTERM');
  // It clears its address last, and the wait for its lock covers the moment after that.
  const isGone = (): boolean => !processExists(pid) || readAddress()?.pid !== pid;
  if (await pollUntil(isGone, { timeoutMs: STOP_TIMEOUT_MS, intervalMs: 5 })) return;
  // It has stopped listening by now, so it serves nobody, and its data survives a kill.
  sendSignal(pid, 'SIGKILL');
  await pollUntil(isGone, { timeoutMs: 1000 });
}

function afterTheEnd(error: unknown): never {
  if (codeOf(error) === 'already_running') throw error;
  throw new X1Error('failed', `the older emulator was stopped, and the new one did not start: ${messageOf(error)}`, {
    code: 'handover_failed',
    fix: (error instanceof X1Error && error.fix) || `See ${emulatorLog()}, then run: x1 emulator start`,
  });
}
