import { randomUUID } from 'node:crypto';
import type { Rekeyed } from '../../api/secrets.ts';
import { parseSecretAddress, type SecretScope } from '../../policy/secret-name.ts';
import type { Keyring } from '../keyring.ts';
import { type Db, now, type SecretRow } from './tables.ts';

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

export function activeSecret(db: Db, { name, project, environment }: SecretAddress): Promise<SecretRow | undefined> {
  return db
    .selectFrom('secrets')
    .selectAll()
    .where((eb) => eb.and({ name, project, environment, active: 1 }))
    .executeTakeFirst();
}

export const openSecret = (keyring: Keyring, row: SecretRow): string => keyring.open(row, bindingOf(row, row.version));

export async function readSecret(db: Db, keyring: Keyring, address: SecretAddress): Promise<string | undefined> {
  const row = await activeSecret(db, address);
  return row && openSecret(keyring, row);
}

export async function deleteSecret(db: Db, address: SecretAddress): Promise<void> {
  await db
    .deleteFrom('secrets')
    .where((eb) => eb.and(address))
    .execute();
}

/**
 * The most specific secret of that name: project and environment, project, environment, workspace.
 * A name that no user could have chosen is refused, which keeps x1's own secrets out of reach.
 */
export async function findSessionSecret(
  db: Db,
  keyring: Keyring,
  wanted: SecretScope & { name: string },
): Promise<(SecretAddress & { value: string }) | undefined> {
  const scope = { project: wanted.project || undefined, environment: wanted.environment || undefined };
  const exact = parseSecretAddress(wanted.name, scope);
  for (const project of new Set([exact.project, ''])) {
    for (const environment of new Set([exact.environment, ''])) {
      const address = { name: exact.name, project, environment };
      const value = await readSecret(db, keyring, address);
      if (value !== undefined) return { ...address, value };
    }
  }
  return undefined;
}

/** Seals every version of every secret with the first key. Call it in a transaction. */
export async function rekeySecrets(db: Db, keyring: Keyring): Promise<Rekeyed> {
  const rows = await db.selectFrom('secrets').selectAll().execute();
  for (const row of rows) {
    const binding = bindingOf(row, row.version);
    const sealed = keyring.seal(keyring.open(row, binding), binding);
    await db.updateTable('secrets').set(sealed).where('id', '=', row.id).execute();
  }
  const retired_keys = [...new Set(rows.map((row) => row.key_id))].filter((id) => id !== keyring.currentId).sort();
  return { key_id: keyring.currentId, resealed: rows.length, retired_keys };
}
