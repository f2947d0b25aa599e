import { randomUUID } from 'node:crypto';
import type { Minted } from '../../api/ssh-keys.ts';
import type { Emulator } from '../context.ts';
import { type HostedRepoRow, now, type UserRow } from '../store/tables.ts';
import type { Bounds } from './caller.ts';

export interface NewRepoToken extends Pick<Bounds, 'scopes' | 'paths' | 'key'> {
  user: UserRow;
  repo: HostedRepoRow;
  parent_jti: string | null;
  label: string;
  expires_at: string;
}

/** Signs and stores a token that has been judged. */
export async function issueRepoToken(
  { db, signer }: Emulator,
  { user, repo, scopes, paths, key, parent_jti, label, expires_at }: NewRepoToken,
): Promise<Minted> {
  const shown = { jti: randomUUID(), label, created_at: now(), expires_at };
  const bounds = JSON.stringify({ scopes, paths, key } satisfies Bounds);
  const claims = { sub: user.username, jti: shown.jti, repo: repo.name, scopes, paths };
  // A JWT counts whole seconds. The row holds the exact time, and both are checked.
  const jwt = await signer.sign('repo', claims, new Date(Math.ceil(Date.parse(expires_at) / 1000) * 1000));
  await db.deleteFrom('repo_tokens').where('expires_at', '<', now()).execute();
  await db
    .insertInto('repo_tokens')
    .values({ ...shown, user_id: user.id, repo_id: repo.id, parent_jti, bounds })
    .execute();
  return { token: { ...shown, username: user.username, repo: repo.name, scopes: scopes.join() }, jwt };
}
