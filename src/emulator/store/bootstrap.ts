import { randomBytes, randomUUID } from 'node:crypto';
import { HOSTED } from '../../api/schemas.ts';
import type { Keyring } from '../keyring.ts';
import { versionOf } from './migrate.ts';
import { activeSecret, internalSecret, readSecret, writeSecret } from './secrets.ts';
import { type Db, now, type SecretRow, type WorkspaceRow } from './tables.ts';

export const signingKeyAddress = internalSecret('emulator', 'signing-key');

/** Every database that has been used has it, so it shows whether a keyring is the right one. */
export const sealedSigningKey = async (db: Db): Promise<SecretRow | undefined> =>
  (await versionOf(db)) > 0 ? activeSecret(db, signingKeyAddress) : undefined;

/** Changes only when another emulator's backup is restored. */
export const signingKeyId = async (db: Db): Promise<string | undefined> =>
  (await activeSecret(db, signingKeyAddress))?.id;

/** Makes it, with its owner and the hosted forge, if there is none. Needs no key. Call it in a transaction. */
export async function ensureWorkspace(db: Db): Promise<WorkspaceRow> {
  const existing = await db.selectFrom('workspaces').selectAll().executeTakeFirst();
  if (existing) return existing;
  const created_at = now();
  const workspace = { id: randomUUID(), slug: 'local', name: 'Local', created_at };
  await db.insertInto('workspaces').values(workspace).execute();
  await db
    .insertInto('users')
    .values({ id: randomUUID(), username: 'owner', email: 'owner@x1.local', name: 'Owner', role: 'owner', created_at })
    .execute();
  await db.insertInto('forges').values({ name: HOSTED, kind: HOSTED, url: '', created_at }).execute();
  return workspace;
}

/** On the first start, creates the workspace and the key that signs tokens. */
export function bootstrap(
  db: Db,
  keyring: Keyring,
): Promise<{ workspace: WorkspaceRow; ownerId: string; signingKey: Buffer }> {
  return db.transaction().execute(async (trx) => {
    const workspace = await ensureWorkspace(trx);
    const owner = await trx
      .selectFrom('users')
      .select('id')
      .where('role', '=', 'owner')
      .orderBy('created_at')
      .executeTakeFirstOrThrow();
    return { workspace, ownerId: owner.id, signingKey: await ensureSigningKey(trx, keyring) };
  });
}

async function ensureSigningKey(db: Db, keyring: Keyring): Promise<Buffer> {
  const stored = await readSecret(db, keyring, signingKeyAddress);
  if (stored) return Buffer.from(stored, 'base64');
  const signingKey = randomBytes(32);
  await writeSecret(db, keyring, signingKeyAddress, signingKey.toString('base64'));
  return signingKey;
}
