import type { MiddlewareHandler } from 'hono';
import { getCookie } from 'hono/cookie';
import { presentedToken } from '../support/tokens.ts';
import { apiError } from './api-error.ts';
import type { Emulator } from './context.ts';
import type { UserRow } from './store/tables.ts';

export interface SignedIn {
  Variables: { user: UserRow };
}

/** The user is read for each request, so a change of role holds at once. */
export async function userOfToken({ db, signer }: Emulator, token: string): Promise<UserRow | undefined> {
  const claims = await signer.verify('api', token);
  if (!claims?.sub || (claims.boot !== undefined && claims.boot !== signer.boot)) return undefined;
  return db.selectFrom('users').selectAll().where('id', '=', claims.sub).executeTakeFirst();
}

export function requireUser(emulator: Emulator, invalidCode = 'invalid_token'): MiddlewareHandler<SignedIn> {
  return async (c, next) => {
    const token = getCookie(c, 'x1_session') ?? presentedToken(c.req.header('authorization'));
    if (!token) throw apiError(401, 'unauthenticated', 'this route needs a token');
    const user = await userOfToken(emulator, token);
    if (!user) throw apiError(401, invalidCode, 'the token is not valid, or has expired');
    c.set('user', user);
    await next();
  };
}

export const isAdmin = (user: UserRow): boolean => user.role !== 'member';

export function assertAdmin(user: UserRow): void {
  if (!isAdmin(user)) throw apiError(403, 'insufficient_role', 'only an admin or an owner may do this');
}

export const adminOnly: MiddlewareHandler<SignedIn> = async (c, next) => {
  assertAdmin(c.var.user);
  await next();
};
