// The keys to the emulator's secrets: SECRET_ENCRYPTION_KEYS, and behind those the one that x1 made itself.
import { existsSync, renameSync } from 'node:fs';
import { basename, join } from 'node:path';
import { Keyring } from '../../emulator/keyring.ts';
import { newAsideFolder } from '../../emulator/recovery/copies.ts';
import { opens } from '../../emulator/recovery/lost-key.ts';
import { describeDatabase, type Storage } from '../../emulator/store/location.ts';
import type { SecretRow } from '../../emulator/store/tables.ts';
import { badInput, codeOf, messageOf, X1Error } from '../../support/errors.ts';
import { EMULATOR_KEY, loadSecret, saveSecret, secretFile } from '../auth/keychain.ts';

const VARIABLE = 'SECRET_ENCRYPTION_KEYS';
const IF_GONE = 'If the key is gone for good: x1 emulator reset key, which keeps all but the stored credentials.';

export interface FoundKeys {
  /** Empty when there are none. */
  text: string;
  keyring: Keyring | undefined;
  /** Why the key that x1 made cannot be read. */
  trouble?: { message: string; inKeychain: boolean } | undefined;
}

/** Makes none. A generated key stays in the ring behind the given ones, so that what it sealed can still be read. */
export async function findKeys({ databaseUrl }: Storage): Promise<FoundKeys> {
  const given = process.env.SECRET_ENCRYPTION_KEYS;
  let trouble: FoundKeys['trouble'];
  // A key from one machine's keychain would seal what the other processes on a database cannot open.
  const generated = databaseUrl
    ? undefined
    : await loadGenerated().catch((error: unknown) => {
        const inKeychain = Boolean(codeOf(error)?.startsWith('keychain_'));
        if (!inKeychain && codeOf(error) !== 'damaged_file') throw error;
        trouble = { message: messageOf(error), inKeychain };
        return undefined;
      });
  const isGiven = generated && given?.split(',').some((entry) => entry.trim() === generated);
  const text = [given, !isGiven && generated].filter(Boolean).join(',');
  return { text, keyring: text ? new Keyring(text) : undefined, trouble };
}

async function loadGenerated(): Promise<string | undefined> {
  const key = await loadSecret(EMULATOR_KEY);
  if (key === undefined || Keyring.isEntry(key)) return key;
  throw new X1Error('failed', `${secretFile(EMULATOR_KEY)} is damaged`, { code: 'damaged_file' });
}

/** Throws unless the keys open `sealed`, which is from the database, or a new database could be given one. */
export function assertKeysOpen(storage: Storage, { keyring, trouble }: FoundKeys, sealed: SecretRow | undefined): void {
  if (sealed ? opens(keyring, sealed) : keyring || !(trouble || storage.databaseUrl)) return;
  const refusal = (message: string, fix: string): X1Error =>
    new X1Error('failed', message, { code: 'key_unusable', fix: `${fix}\n${IF_GONE}` });
  const file = secretFile(EMULATOR_KEY);
  const putBack = `Put back a copy of ${file}, or give the key in ${VARIABLE}.`;
  if (trouble && (!sealed || !keyring || Keyring.isGenerated(sealed.key_id))) {
    const unlock = `Start the emulator where the keychain is unlocked and X1_KEYCHAIN is unset, or give the key in ${VARIABLE}.`;
    throw refusal(
      `cannot read the key to the emulator's secrets: ${trouble.message}`,
      `A new key could not read them, so none was made. ${trouble.inKeychain ? unlock : putBack}`,
    );
  }
  if (!sealed) throw needsVariable();
  const id = sealed.key_id;
  const give = `Put it in ${VARIABLE}, wherever a command may start the emulator.`;
  if (storage.databaseUrl && !keyring)
    throw badInput(`${describeDatabase(storage)} needs ${VARIABLE}, with key "${id}"`, `${give}\n${IF_GONE}`);
  const wasMadeHere = !storage.databaseUrl && Keyring.isGenerated(id);
  const needs = `${describeDatabase(storage)} needs key "${id}"`;
  if (keyring?.has(id)) {
    const source = process.env.SECRET_ENCRYPTION_KEYS?.includes(`${id}:`) ? VARIABLE : file;
    throw refusal(`${needs}, and does not open with the one of that name in ${source}`, wasMadeHere ? putBack : give);
  }
  if (!wasMadeHere) throw refusal(`${needs}, which is not in ${VARIABLE}`, give);
  throw refusal(`${needs}, and ${file} ${existsSync(file) ? 'has another' : 'is missing'}`, putBack);
}

const needsVariable = (): X1Error =>
  badInput(
    `PostgreSQL needs ${VARIABLE}, the same for every process`,
    'Make a key with: echo "k1:$(openssl rand -base64 32)"',
  );

/** Those keys, or else a new one. A key file that could not be read is set aside. */
export async function keysOrNew(storage: Storage, found: FoundKeys, generate = Keyring.generate): Promise<string> {
  if (found.text) return found.text;
  if (storage.databaseUrl) throw needsVariable();
  const [key, file] = [generate(), secretFile(EMULATOR_KEY)];
  if (existsSync(file)) renameSync(file, join(newAsideFolder(), basename(file)));
  await saveSecret(EMULATOR_KEY, key);
  return key;
}
