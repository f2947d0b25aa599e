// What `status` and `doctor` look for in the state folder. Each check throws the first thing that is wrong.
import { existsSync, readdirSync } from 'node:fs';
import { basename } from 'node:path';
import { readAddress } from '../../emulator/address.ts';
import { Keyring } from '../../emulator/keyring.ts';
import { withSoundDatabase } from '../../emulator/recovery/inspect.ts';
import { assertReposPresent } from '../../emulator/recovery/repos-folder.ts';
import { sealedSigningKey } from '../../emulator/store/bootstrap.ts';
import { readLastStart } from '../../emulator/store/last-start.ts';
import { processExists } from '../../support/processes.ts';
import { EMULATOR_KEY, storeOf } from '../auth/keychain.ts';
import { readProfiles } from '../auth/profiles.ts';
import { readBackgroundSession, sessionsDir } from '../session/files.ts';
import { assertKeysOpen, findKeys } from './keys.ts';

/** Finds what the next start would refuse, or a later request would meet. PostgreSQL is left to the emulator. */
export async function checkStorage({ isRunning }: { isRunning: boolean }): Promise<void> {
  const last = readLastStart();
  if (!last || last.postgres) return;
  const storage = { databaseUrl: undefined, reposDir: last.reposDir };
  await withSoundDatabase(storage, async (db) => {
    await assertReposPresent(db, storage);
    const sealed = await sealedSigningKey(db);
    // A running emulator has its own variables, and the OS keychain may ask a question.
    const isOutOfSight = Keyring.isGenerated(sealed?.key_id ?? '') ? storeOf(EMULATOR_KEY) === 'keychain' : isRunning;
    if (!isOutOfSight) assertKeysOpen(storage, await findKeys(storage), sealed);
  });
}

export async function checkStateFiles(): Promise<void> {
  const { pid } = readAddress() ?? {};
  await checkStorage({ isRunning: pid !== undefined && processExists(pid) });
  readProfiles();
  const sessions = existsSync(sessionsDir()) ? readdirSync(sessionsDir()) : [];
  for (const name of sessions) if (name.endsWith('.json')) readBackgroundSession(basename(name, '.json'));
}
