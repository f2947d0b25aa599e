import { scopeNames } from '../../api/hosted-schemas.ts';
import type { Minted } from '../../api/ssh-keys.ts';
import { apiError } from '../api-error.ts';
import type { Emulator } from '../context.ts';
import type { SshKeyRow } from '../store/hosted-tables.ts';
import type { Db } from '../store/tables.ts';
import { findUser } from '../store/users.ts';
import { findAcl } from './acl/acl.ts';
import { type Caller, callerOfRepoToken, standingOf } from './caller.ts';
import { repoAtPath } from './git.ts';
import { issueRepoToken } from './repo-token.ts';

const TOKEN_MS = 300_000;

/** A key always has bounds, so it never carries its user's role. */
export async function liveKey(db: Db, fingerprint: string): Promise<{ key: SshKeyRow; caller: Caller }> {
  const key = await db.selectFrom('ssh_keys').selectAll().where('fingerprint', '=', fingerprint).executeTakeFirst();
  const caller = key && (await callerOfKey(db, key));
  if (!key || !caller) throw apiError(404, 'key_not_found', 'that key is not registered, or its token has ended');
  return { key, caller };
}

async function callerOfKey(db: Db, { token_jti, user_id }: SshKeyRow): Promise<Caller | undefined> {
  if (token_jti) return callerOfRepoToken(db, token_jti);
  const user = await findUser(db, user_id);
  return user && { user, bounds: { scopes: [...scopeNames], paths: [] } };
}

/** A short-lived repo token that gives what the key gives on the repo at `path`. */
export async function mintForKey(emulator: Emulator, fingerprint: string, path: string): Promise<Minted> {
  const { db } = emulator;
  const { key, caller } = await liveKey(db, fingerprint);
  const { user } = caller;
  const repo = await repoAtPath(db, path, caller);
  const granted = repo && (key.token_jti || (await findAcl(db, user.id, repo.id)));
  const scopes = granted ? (await standingOf(db, caller, repo)).scopes : [];
  if (!repo || scopes.length === 0)
    throw apiError(
      403,
      'insufficient_scope',
      `there is no repo ${path} that this key of ${user.username} may read`,
      'Check the name. An admin grants access with `x1 acl set`.',
    );

  const paths = caller.bounds?.paths ?? [];
  const expiry = Math.min(Date.now() + TOKEN_MS, caller.expiresAt ? Date.parse(caller.expiresAt) : Infinity);
  const [label, expires_at] = [`ssh ${fingerprint}`, new Date(expiry).toISOString()];
  const parent_jti = key.token_jti;
  return issueRepoToken(emulator, { user, repo, scopes, paths, key: fingerprint, parent_jti, label, expires_at });
}
