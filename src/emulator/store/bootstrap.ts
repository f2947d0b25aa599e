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

/** On the first start, creates the workspace, its owner, the hosted forge and the key that signs tokens. */
export function bootstrap(
  db: Db,
  keyring: Keyring,
): Promise<{ workspace: WorkspaceRow; ownerId: string; signingKey: Buffer }> {
  return db.transaction().execute(async (trx) => {
    let workspace: WorkspaceRow | undefined = await trx.selectFrom('workspaces').selectAll().executeTakeFirst();
    if (!workspace) {
      const created_at = now();
      workspace = { id: randomUUID(), slug: 'local', name: 'Local', created_at };
      await trx.insertInto('workspaces').values(workspace).execute();
      await trx
        .insertInto('users')
        .values({
          id: randomUUID(),
          username: 'owner',
          email: 'owner@x1.local',
          name: 'Owner',
          role: 'owner',
          created_at,
        })
        .execute();
      await trx.insertInto('forges').values({ name: HOSTED, kind: HOSTED, url: '', created_at }).execute();
      await writeSecret(trx, keyring, signingKeyAddress, randomBytes(32).toString('base64'));
    }
    const owner = await trx
      .selectFrom('users')
      .select('id')
      .where('role', '=', 'owner')
      .orderBy('created_at')
      .executeTakeFirstOrThrow();
    return { workspace, ownerId: owner.id, signingKey: await readSigningKey(trx, keyring) };
  });
}

async function readSigningKey(db: Db, keyring: Keyring): Promise<Buffer> {
  const signingKey = await readSecret(db, keyring, signingKeyAddress);
  if (!signingKey) throw new Error('the database has no signing key');
  return Buffer.from(signingKey, 'base64');
}
