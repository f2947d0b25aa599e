import { readAddress } from '../../emulator/address.ts';
import type { BackupSummary } from '../../emulator/backup/archive.ts';
import { createBackup } from '../../emulator/backup/create.ts';
import { type Restored, restoreBackup, surveyBackup } from '../../emulator/backup/restore.ts';
import { Keyring } from '../../emulator/keyring.ts';
import { withDatabaseAside } from '../../emulator/recovery/copies.ts';
import { withSoundDatabase } from '../../emulator/recovery/inspect.ts';
import { opens } from '../../emulator/recovery/lost-key.ts';
import { sealedSigningKey } from '../../emulator/store/bootstrap.ts';
import { DAMAGED } from '../../emulator/store/faults.ts';
import { lastStartIfSound, recordStart, usedDatabase } from '../../emulator/store/last-start.ts';
import { describeDatabase, type Storage } from '../../emulator/store/location.ts';
import { versionOf } from '../../emulator/store/migrate.ts';
import { openSecret } from '../../emulator/store/secrets.ts';
import type { Db, SecretRow } from '../../emulator/store/tables.ts';
import { badInput, codeOf, failed, messageOf } from '../../support/errors.ts';
import { pollUntil } from '../../support/poll.ts';
import { isAlive } from '../../support/processes.ts';
import { plural } from '../../support/text.ts';
import { confirmed, counted } from '../confirm.ts';
import { say, warn } from '../output.ts';
import { whileStopped } from './alone.ts';
import type { EmulatorFlags } from './flags.ts';
import { type FoundKeys, findKeys, keysOrNew } from './keys.ts';
import { storageOf } from './storage.ts';

const ADOPT_MS = 5000;

type RestoreFlags = EmulatorFlags & { force: boolean; yes?: boolean; 'without-secrets'?: boolean };

/** What a restore would replace. */
interface Present {
  damage?: string;
  losses: (string | undefined)[];
  signingKey?: SecretRow | undefined;
}

export function backUp(flags: EmulatorFlags, target: string): Promise<BackupSummary> {
  process.umask(0o077);
  return createBackup(storageOf(flags), target);
}

export async function restore(cli: string, flags: RestoreFlags, source: string): Promise<BackupSummary> {
  process.umask(0o077);
  const storage = storageOf(flags);
  const { file, created_at, secrets } = await surveyBackup(source);
  const present = await findPresent(storage);
  if (present?.damage && !flags.force) throw badInput(present.damage, 'To replace it with the backup, add --force.');
  if (present && !flags.force)
    throw badInput('a restore replaces all that this emulator holds', 'Back that up first, then add --force.');

  const keys = await findKeys(storage);
  const unreadable = secrets.filter((secret) => !opens(keys.keyring, secret));
  // The key that x1 made for this very emulator is gone, and no variable or keychain could be hiding it.
  const isKeyLost =
    !keys.keyring &&
    !keys.trouble?.inKeychain &&
    unreadable.every(({ key_id }) => Keyring.isGenerated(key_id) && key_id === present?.signingKey?.key_id);
  if (unreadable[0] && !isKeyLost && !flags['without-secrets']) refuseKeys(keys, unreadable[0]);

  const replace = async (): Promise<Restored> => {
    const keyring = new Keyring(await keysOrNew(storage, keys));
    const run = () =>
      restoreBackup(storage, file, {
        keyring,
        isRecovery: Boolean(present && (present.damage || unreadable.length > 0)),
      });
    if (storage.databaseUrl || !(present?.damage || unreadable.length > 0)) return run();
    const { result, aside } = await withDatabaseAside(run);
    if (aside) say(`The database as it was is in ${aside}`);
    return result;
  };
  // A running emulator keeps its file open, and its keys in memory.
  const needsRestart = (present?.damage && !storage.databaseUrl) || unreadable.length > 0;
  const { pid, token } = readAddress() ?? {};
  const act = () => (needsRestart ? whileStopped(cli, replace) : replace());
  const question = `Replace ${describeDatabase(storage)} with the backup of ${created_at}?`;
  const secretsLost = unreadable.length > 0 && "the backup's credentials, whose key is lost";
  const restored = present
    ? await confirmed(flags, { question, losses: [...present.losses, secretsLost] }, act)
    : await act();

  if (restored.reposAside) say(`The hosted repos as they were, with any later pushes, are in ${restored.reposAside}`);
  if (restored.lost.length > 0) warn(`no key opens these, so enter them again:\n  ${restored.lost.join('\n  ')}`);
  const last = lastStartIfSound();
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
    const agents = (await db.selectFrom('agents').select('slug').execute()).map(({ slug }) => slug);
    const repos = (await db.selectFrom('hosted_repos').select('name').execute()).map(({ name }) => name);
    const attachments = await db.selectFrom('attachments').select('id').execute();
    const held = [counted('agent', agents), plural(attachments.length, 'attachment'), counted('hosted repo', repos)];
    const losses = [
      `all changes since the backup to users, policy, secrets and audit, and to ${held.filter(Boolean).join('; ')}`,
    ];
    return { losses, signingKey: await sealedSigningKey(db) };
  }
  return withSoundDatabase(storage, read).catch((error: unknown) => {
    if (codeOf(error) !== DAMAGED) throw error;
    return { damage: messageOf(error), losses: ['all changes since the backup'] };
  });
}

function refuseKeys({ keyring, trouble }: FoundKeys, secret: SecretRow): void {
  const fix =
    'Nothing was changed. Put the keys that the backup was made with in SECRET_ENCRYPTION_KEYS.\n' +
    'If they are gone for good, add --without-secrets, which restores all but the stored credentials.';
  if (!keyring && trouble) throw failed(`cannot restore: ${trouble.message}`, fix);
  if (!keyring) throw badInput(`a backup does not hold its keys, and this one needs "${secret.key_id}"`, fix);
  try {
    openSecret(keyring, secret);
  } catch (error) {
    throw failed(`cannot restore: ${messageOf(error)}`, fix);
  }
}
