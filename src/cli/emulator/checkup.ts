// What `status` and `doctor` look for in the state folder. Each check throws the first thing that is wrong.
import { randomBytes } from 'node:crypto';
import { existsSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { emulatorDir, readAddress } from '../../emulator/address.ts';
import { Keyring } from '../../emulator/keyring.ts';
import { withSoundDatabase } from '../../emulator/recovery/inspect.ts';
import { assertForgesHaveCredentials } from '../../emulator/recovery/lost-key.ts';
import { unfinishedRestore } from '../../emulator/recovery/repo-swap.ts';
import { assertReposPresent } from '../../emulator/recovery/repos-folder.ts';
import { sealedSigningKey } from '../../emulator/store/bootstrap.ts';
import { assertFoldersPresent, listHostedRepos } from '../../emulator/store/hosted-repos.ts';
import { type LastStart, readLastStart } from '../../emulator/store/last-start.ts';
import { reposPath } from '../../emulator/store/location.ts';
import { openStore } from '../../emulator/store/open.ts';
import type { Db } from '../../emulator/store/tables.ts';
import { codeOf, failed } from '../../support/errors.ts';
import { draftOf } from '../../support/files.ts';
import { processExists } from '../../support/processes.ts';
import { EMULATOR_KEY, storeOf } from '../auth/keychain.ts';
import { readProfiles } from '../auth/profiles.ts';
import { readBackgroundSession, sessionsDir } from '../session/files.ts';
import { assertKeysOpen, findKeys } from './keys.ts';
import { withoutStrayStorage } from './storage.ts';

/** Enough for a few commits. */
const PROBE_BYTES = 128 * 1024;

/** Finds what the next start would refuse, or a later request would meet. */
export async function checkStorage({ isRunning }: { isRunning: boolean }): Promise<void> {
  const last = readLastStart();
  if (!last) return;
  const storage = { databaseUrl: undefined, reposDir: last.reposDir };
  const reposDir = reposPath(storage);
  for (const folder of [emulatorDir(), reposDir]) assertRoomIn(folder);
  const unfinished = unfinishedRestore(reposDir);
  if (unfinished) throw unfinished;
  if (last.postgres) return isRunning ? checkPostgres(last) : undefined;
  await withSoundDatabase(storage, async (db) => {
    await assertReposPresent(db, storage);
    const sealed = await sealedSigningKey(db);
    // A running emulator has its own variables, and the OS keychain may ask a question.
    const isOutOfSight = Keyring.isGenerated(sealed?.key_id ?? '') ? storeOf(EMULATOR_KEY) === 'keychain' : isRunning;
    if (!isOutOfSight) assertKeysOpen(storage, await findKeys(storage), sealed);
    await checkContents(db, reposDir);
  });
}

async function checkContents(db: Db, reposDir: string): Promise<void> {
  assertFoldersPresent({ reposDir }, await listHostedRepos(db));
  await assertForgesHaveCredentials(db);
}

/** Whether it can be reached is left to the emulator, since this shell may not have the password. */
async function checkPostgres({ database, reposDir }: LastStart): Promise<void> {
  const databaseUrl = withoutStrayStorage().X1_DATABASE_URL ?? database;
  const store = databaseUrl && (await openStore({ databaseUrl, reposDir }).catch(() => undefined));
  if (store) await checkContents(store.db, reposPath({ reposDir })).finally(() => store.close());
}

/** Only a write knows of quotas, and of the blocks that are kept for root. */
function assertRoomIn(folder: string): void {
  if (!existsSync(folder)) return;
  const probe = draftOf(join(folder, 'room'));
  try {
    writeFileSync(probe, randomBytes(PROBE_BYTES), { mode: 0o600 });
  } catch (error) {
    if (codeOf(error) !== 'ENOSPC' && codeOf(error) !== 'EDQUOT') return;
    throw failed(
      `the disk that holds ${folder} is full, so changes and pushes fail`,
      'Make room there. `x1 cache prune` may help. Nothing stored is lost.',
    );
  } finally {
    if (existsSync(probe)) rmSync(probe);
  }
}

export async function checkStateFiles(): Promise<void> {
  const { pid } = readAddress() ?? {};
  await checkStorage({ isRunning: pid !== undefined && processExists(pid) });
  readProfiles();
  const sessions = existsSync(sessionsDir()) ? readdirSync(sessionsDir()) : [];
  for (const name of sessions) if (name.endsWith('.json')) readBackgroundSession(basename(name, '.json'));
}
