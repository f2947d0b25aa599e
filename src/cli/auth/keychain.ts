// Every secret has a file, which holds it or says that the OS keychain does.
// So a keychain that is out of reach is never mistaken for an empty one.
import { existsSync, readdirSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import * as z from 'zod/mini';
import { readVersioned } from '../../emulator/versioned-file.ts';
import { badInput, messageOf, X1Error } from '../../support/errors.ts';
import { writePrivateFile } from '../../support/files.ts';
import { stateDir } from '../../support/home.ts';
import { warn } from '../output.ts';

const recordSchema = z.union([
  z.object({ store: z.literal('keychain') }),
  z.object({ store: z.literal('file'), secret: z.string() }),
]);
type SecretRecord = z.infer<typeof recordSchema>;
export type SecretStore = SecretRecord['store'];

export const EMULATOR_KEY = 'emulator-key';

const secretsDir = (): string => join(stateDir(), 'keychain');
export const secretFile = (name: string): string => join(secretsDir(), `${name}.json`);
const readRecord = (name: string): SecretRecord | undefined =>
  readVersioned(
    secretFile(name),
    recordSchema,
    name === EMULATOR_KEY
      ? 'Put back a copy of it. If there is none: x1 emulator reset key'
      : 'Move it away, and sign in again: x1 auth login',
  );
const writeRecord = (name: string, record: SecretRecord): void =>
  writePrivateFile(secretFile(name), JSON.stringify({ version: 1, ...record }));
const keytar = () => import('./keytar.ts');

export const storeOf = (name: string): SecretStore | undefined => readRecord(name)?.store;

export function storedSecrets(): { file: string; store: SecretStore | undefined }[] {
  const files = existsSync(secretsDir()) ? readdirSync(secretsDir()).filter((file) => file.endsWith('.json')) : [];
  return files.map((file) => ({ file: join(secretsDir(), file), store: storeOf(basename(file, '.json')) }));
}

export function usesFilesOnly(): boolean {
  const { X1_KEYCHAIN } = process.env;
  if (X1_KEYCHAIN && X1_KEYCHAIN !== 'file') throw badInput('X1_KEYCHAIN can only be "file", or unset');
  return X1_KEYCHAIN === 'file';
}

/** Undefined only if it was never saved. Otherwise throws `keychain_unavailable` or `keychain_entry_missing`. */
export async function loadSecret(name: string): Promise<string | undefined> {
  const record = readRecord(name);
  if (record?.store !== 'keychain') return record?.secret;
  const { callKeytar, keychainService } = await keytar();
  const secret = await callKeytar('getPassword', name);
  if (typeof secret === 'string') return secret;
  throw new X1Error('failed', `the OS keychain is locked, or has lost ${keychainService()}/${name}`, {
    code: 'keychain_entry_missing',
  });
}

export async function saveSecret(name: string, secret: string): Promise<SecretStore> {
  if (!usesFilesOnly()) {
    const problem = await (await keytar()).callKeytar('setPassword', name, secret).then(() => undefined, messageOf);
    if (problem === undefined) {
      writeRecord(name, { store: 'keychain' });
      return 'keychain';
    }
    if (storeOf(name) !== 'file') warn(`${problem}; using ${secretFile(name)}, which only you can read`);
  }
  writeRecord(name, { store: 'file', secret });
  return 'file';
}

/** False when there was none. */
export async function deleteSecret(name: string): Promise<boolean> {
  const store = storeOf(name);
  if (store === 'keychain') {
    const { callKeytar, keychainService } = await keytar();
    await callKeytar('deletePassword', name).catch((error: unknown) =>
      warn(`${messageOf(error)}; x1 will not use ${keychainService()}/${name} again, but it is still there`),
    );
  }
  rmSync(secretFile(name), { force: true });
  return store !== undefined;
}
