import type { IncomingMessage } from 'node:http';
import { decodeJwt } from 'jose';
import { type Scope, scopeNames } from '../../api/hosted-schemas.ts';
import { type Access, readOnly } from '../../policy/access.ts';
import type { PathLimits } from '../../policy/paths.ts';
import { presentedToken } from '../../support/tokens.ts';
import { isAdmin, userOfToken } from '../auth.ts';
import type { Emulator } from '../context.ts';
import { type Db, type HostedRepoRow, now, type UserRow } from '../store/tables.ts';
import { findUser } from '../store/users.ts';
import { type AclRule, findAcl, parseScopes, pathLimitsOf } from './acl/acl.ts';
import { readPathLists } from './acl/patterns.ts';

/** What a credential allows at most, whatever its user may do. */
export interface Bounds {
  scopes: Scope[];
  paths: PathLimits[];
  /** Both set for a repo token. */
  repoId?: string;
  jti?: string;
  /** The fingerprint of the SSH key that the token stands for. */
  key?: string | undefined;
}

export interface Caller {
  user: UserRow;
  /** Absent for a user's own sign-in. Only then does their role count. */
  bounds?: Bounds | undefined;
  expiresAt?: string | undefined;
}

/** What a caller may do with one repo right now. */
export interface Standing {
  access: Access;
  scopes: Scope[];
  acl?: AclRule | undefined;
}

export const actsAsAdmin = ({ user, bounds }: Caller): boolean => !bounds && isAdmin(user);

/** By a trusted proxy's headers, a repo token or an API token. Nothing is cached, so a revocation holds at once. */
export async function callerOfRequest(emulator: Emulator, request: IncomingMessage): Promise<Caller | undefined> {
  if (request.headers['x-auth-user'] !== undefined && emulator.trustsProxy(request.socket.remoteAddress)) {
    return callerOfHeaders(emulator.db, request);
  }
  const token = presentedToken(request.headers.authorization);
  if (!token) return undefined;
  const jti = (await emulator.signer.verify('repo', token))?.jti;
  if (jti) return callerOfRepoToken(emulator.db, jti);
  const user = await userOfToken(emulator, token);
  const expiry = user && decodeJwt(token).exp;
  return user && { user, expiresAt: expiry ? new Date(expiry * 1000).toISOString() : undefined };
}

export async function callerOfRepoToken(db: Db, jti: string): Promise<Caller | undefined> {
  const row = await db
    .selectFrom('repo_tokens')
    .selectAll()
    .where('jti', '=', jti)
    .where('expires_at', '>', now())
    .executeTakeFirst();
  const user = row && (await findUser(db, row.user_id));
  return (
    user && {
      user,
      bounds: { ...(JSON.parse(row.bounds) as Bounds), repoId: row.repo_id, jti },
      expiresAt: row.expires_at,
    }
  );
}

async function callerOfHeaders(db: Db, { headers }: IncomingMessage): Promise<Caller | undefined> {
  const user = await findUser(db, String(headers['x-auth-user']));
  const {
    'x-auth-scopes': scopes,
    'x-auth-paths-read': paths_read,
    'x-auth-paths-write': paths_write,
    'x-auth-deny': deny,
  } = headers;
  if (!user || [scopes, paths_read, paths_write, deny].every((header) => header === undefined)) return user && { user };
  return {
    user,
    bounds: {
      scopes: parseScopes(scopes ?? scopeNames),
      paths: [pathLimitsOf((await readPathLists({ paths_read, paths_write, deny })).value)],
    },
  };
}

/** The user's current ACL, cut to the credential's bounds. An admin needs no ACL, but a token of theirs obeys one that they have. */
export async function standingOf(db: Db, caller: Caller, repo: HostedRepoRow): Promise<Standing> {
  if (actsAsAdmin(caller)) return { access: { ...readOnly, push: true }, scopes: [...scopeNames] };
  const { user, bounds } = caller;
  const acl = await findAcl(db, user.id, repo.id);
  const held = acl?.scopes ?? (isAdmin(user) ? scopeNames : []);
  const inRepo = (bounds?.repoId ?? repo.id) === repo.id;
  const scopes = held.filter((scope) => inRepo && (bounds?.scopes.includes(scope) ?? true));
  const paths = [...(acl ? [pathLimitsOf(acl)] : []), ...(bounds?.paths ?? [])];
  const read = scopes.includes('git:read') && !paths.some(({ deny }) => deny.includes('**'));
  const push = read && scopes.includes('git:write') && !paths.some((limits) => limits.readOnly.includes('**'));
  const others = push
    ? await db
        .selectFrom('acls')
        .innerJoin('users', 'users.id', 'acls.user_id')
        .select('username')
        .where('repo_id', '=', repo.id)
        .where('user_id', '!=', user.id)
        .execute()
    : [];
  const reserved = others.map(({ username }) => username).filter((name) => name !== repo.default_branch.toLowerCase());
  return { access: { ...readOnly, read, push, paths, reserved }, scopes: read ? scopes : [], acl };
}
