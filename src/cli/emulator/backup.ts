import { readAddress } from '../../emulator/address.ts';
import type { BackupSummary } from '../../emulator/backup/archive.ts';
import { createBackup } from '../../emulator/backup/create.ts';
import { type Restored, restoreBackup, surveyBackup } from '../../emulator/backup/restore.ts';
import { Keyring } from '../../emulator/keyring.ts';
import { withDatabaseAside } from '../../emulator/recovery/copies.ts';
import { withSoundDatabase } from '../../emulator/recovery/inspect.ts';
import { describeSecretsOf, opens } from '../../emulator/recovery/lost-key.ts';
import { sealedSigningKey } from '../../emulator/store/bootstrap.ts';
import { DAMAGED } from '../../emulator/store/faults.ts';
import { lastStartIfSound, recordStart, usedDatabase } from '../../emulator/store/last-start.ts';
import { describeDatabase, isSameFolder, type Storage } from '../../emulator/store/location.ts';
import { versionOf } from '../../emulator/store/migrate.ts';
import { openSecret } from '../../emulator/store/secrets.ts';
import type { Db, SecretRow } from '../../emulator/store/tables.ts';
import { badInput, codeOf, failed, messageOf } from '../../support/errors.ts';
import { pollUntil } from '../../support/poll.ts';
import { isAlive } from '../../support/processes.ts';
import { EMULATOR_KEY, secretFile } from '../auth/keychain.ts';
import { confirmed, willAsk } from '../confirm.ts';
import { say, warn } from '../output.ts';
import { whileStopped } from './alone.ts';
import type { EmulatorFlags } from './flags.ts';
import { assertKeysOpen, type FoundKeys, findKeys, keysOrNew } from './keys.ts';
import { describeRestore, type Holdings, holdingsOf, listed } from './restore-plan.ts';
import { storageOf } from './storage.ts';

const ADOPT_MS = 5000;

type RestoreFlags = EmulatorFlags & { force: boolean; yes?: boolean; 'without-secrets'?: boolean };

/** What a restore would replace. */
interface Present {
  damage?: string;
  holdings?: Holdings;
  signingKey?: SecretRow | undefined;
}

export function backUp(flags: EmulatorFlags, target: string): Promise<BackupSummary> {
  process.umask(0o077);
  return createBackup(storageOf(flags, { takesFlags: true }), target);
}

export async function restore(cli: string, flags: RestoreFlags, source: string): Promise<BackupSummary> {
  process.umask(0o077);
  // A URL with a password comes in the variable.
  const storage = storageOf(flags, { takesFlags: true, trustsDatabaseVariable: true });
  const survey = await surveyBackup(source);
  const { secrets } = survey.contents;
  const present = await findPresent(storage);
  // But a stray variable must not choose what is overwritten, so here it is refused as by any other command.
  if (present) storageOf(flags, { takesFlags: true });
  if (present?.damage && !flags.force) throw badInput(present.damage, 'To replace it with the backup, add --force.');
  if (present && !flags.force)
    throw badInput('a restore replaces all that this emulator holds', 'Back that up first, then add --force.');

  const own = await findKeys(storage);
  // PostgreSQL never uses the key that x1 made on this machine, but a backup of SQLite needs it once more.
  const reseals =
    Boolean(storage.databaseUrl) &&
    secrets.some((each) => Keyring.isGenerated(each.key_id) && !opens(own.keyring, each));
  if (reseals) assertKeysOpen(storage, own, undefined);
  const keys = reseals ? await findKeys({ ...storage, databaseUrl: undefined }) : own;
  const unreadable = secrets.filter((secret) => !opens(keys.keyring, secret));
  const dropsSecrets = unreadable.length > 0;
  // The key that x1 made for this very emulator is gone, and no variable or keychain could be hiding it.
  const isKeyLost =
    !keys.keyring &&
    !keys.trouble?.inKeychain &&
    unreadable.every(({ key_id }) => Keyring.isGenerated(key_id) && key_id === present?.signingKey?.key_id);
  if (unreadable[0] && !isKeyLost && !flags['without-secrets']) refuseKeys(keys, unreadable[0]);
  const lostKey = isKeyLost ? `the key in ${secretFile(EMULATOR_KEY)} is lost` : 'their key is not at hand';

  const replace = async (): Promise<Restored> => {
    const keyring = new Keyring(await keysOrNew(storage, keys));
    const isRecovery = Boolean(present && (present.damage || dropsSecrets));
    const run = () => restoreBackup(storage, survey.file, { keyring, isRecovery, dropsSecrets, reseals });
    if (storage.databaseUrl || !present?.damage) return run();
    const { result, aside } = await withDatabaseAside(run);
    return { ...result, databaseAside: aside };
  };
  // A running emulator keeps its file open, and its keys in memory.
  const needsRestart = (present?.damage && !storage.databaseUrl) || dropsSecrets;
  const { pid, token } = readAddress() ?? {};
  const act = () => (needsRestart ? whileStopped(cli, replace) : replace());
  if (present && willAsk(flags)) {
    say(describeRestore(survey, present.holdings, false));
    const heading = `These credentials will be left out, since ${lostKey}. You will have to enter them again:`;
    if (dropsSecrets) say(listed(heading, describeSecretsOf(survey.contents, unreadable)).join('\n'));
    say(
      storage.databaseUrl
        ? 'The hosted repos will be set aside as they are. No copy of a PostgreSQL database is kept.'
        : 'The database and the hosted repos will be set aside as they are.',
    );
  }
  const question = `Replace ${describeDatabase(storage)} with the backup of ${survey.created_at}?`;
  const restored = await confirmed(flags, present && { question, losses: [] }, act);

  if (present) say(describeRestore(survey, present.holdings, true));
  if (restored.databaseAside) say(`The database as it was is in ${restored.databaseAside}`);
  for (const folder of restored.reposAside)
    say(`The hosted repos as they were, with any later pushes, are in ${folder}`);
  if (reseals) say(`The secrets are now encrypted with key "${keys.keyring?.currentId}" of SECRET_ENCRYPTION_KEYS.`);
  if (restored.lost.length > 0)
    warn(listed(`these credentials were left out, since ${lostKey}. Enter them again:`, restored.lost).join('\n'));
  const last = lastStartIfSound();
  if (last && !isSameFolder({ reposDir: last.reposDir }, storage))
    warn('the emulator uses another repos folder until you start it with --repos-dir');
  if (!last) recordStart(storage);
  else if (!usedDatabase(last, storage)) warn('the emulator uses another database until you start it with --database');
  // A running emulator gives its owner a new token once it has noticed, which the next command needs.
  else if (restored.newSigningKey && pid && !needsRestart)
    await pollUntil(() => !isAlive(pid) || readAddress()?.token !== token, { timeoutMs: ADOPT_MS });
  return restored.summary;
}

/** Undefined for a database that was never used. */
function findPresent(storage: Storage): Promise<Present | undefined> {
  async function read(db: Db): Promise<Present | undefined> {
    if ((await versionOf(db)) === 0) return undefined;
    return { holdings: await holdingsOf(db), signingKey: await sealedSigningKey(db) };
  }
  return withSoundDatabase(storage, read).catch((error: unknown) => {
    if (codeOf(error) !== DAMAGED) throw error;
    return { damage: messageOf(error) };
  });
}

function refuseKeys({ keyring, trouble }: FoundKeys, secret: SecretRow): void {
  const fix =
    'Nothing was changed. Put the keys that the backup was made with in SECRET_ENCRYPTION_KEYS.\n' +
    'If they are gone for good, add --without-secrets, which restores all but the stored credentials.';
  if (trouble && (!keyring || Keyring.isGenerated(secret.key_id)))
    throw failed(`cannot restore: ${trouble.message}`, fix);
  if (!keyring) throw badInput(`a backup does not hold its keys, and this one needs "${secret.key_id}"`, fix);
  try {
    openSecret(keyring, secret);
  } catch (error) {
    throw failed(`cannot restore: ${messageOf(error)}`, fix);
  }
}
