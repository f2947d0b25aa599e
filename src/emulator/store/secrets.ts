import { randomUUID } from 'node:crypto';
import type { Keyring } from '../keyring.ts';
import { type Db, now } from './tables.ts';

export interface SecretAddress {
  name: string;
  project: string;
  environment: string;
}

/** A secret of x1's own. The colon keeps its name apart from any that a user can choose. */
export const internalSecret = (kind: string, name: string | number): SecretAddress => ({
  name: `${kind}:${name}`,
  project: '',
  environment: '',
});

const bindingOf = ({ name, project, environment }: SecretAddress, version: number): string =>
  JSON.stringify(['x1-secret-v1', name, project, environment, version]);

/** Makes `value` the one active version. Call it in a transaction. */
export async function writeSecret(db: Db, keyring: Keyring, address: SecretAddress, value: string): Promise<number> {
  const earlier = await db
    .updateTable('secrets')
    .set({ active: 0 })
    .where((eb) => eb.and(address))
    .returning('version')
    .execute();
  const version = Math.max(0, ...earlier.map((row) => row.version)) + 1;
  const sealed = keyring.seal(value, bindingOf(address, version));
  await db
    .insertInto('secrets')
    .values({ id: randomUUID(), ...address, version, active: 1, ...sealed, created_at: now() })
    .execute();
  return version;
}

export async function readSecret(db: Db, keyring: Keyring, address: SecretAddress): Promise<string | undefined> {
  const row = await db
    .selectFrom('secrets')
    .selectAll()
    .where((eb) => eb.and({ ...address, active: 1 }))
    .executeTakeFirst();
  return row && keyring.open(row, bindingOf(address, row.version));
}

export async function deleteSecret(db: Db, address: SecretAddress): Promise<void> {
  await db
    .deleteFrom('secrets')
    .where((eb) => eb.and(address))
    .execute();
}
