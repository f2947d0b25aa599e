// The page uses no cookie, since a browser would send that to every port of this host, and an agent may serve one.
// Its token stays in the storage of its own origin, and opens only the routes below /web.
import { randomUUID } from 'node:crypto';
import { type Context, Hono, type MiddlewareHandler } from 'hono';
import * as z from 'zod/mini';
import { isLoopback } from '../../support/loopback.ts';
import { presentedToken, sha256 } from '../../support/tokens.ts';
import { apiError } from '../api-error.ts';
import { actorOf } from '../audit/actor.ts';
import { type SignedIn, signInToken, userOfClaims } from '../auth.ts';
import type { Emulator } from '../context.ts';
import { readBody } from '../routes/request.ts';
import { userOfPassword } from '../routes/sign-in.ts';
import { appendAudit } from '../store/audit/append.ts';
import { asOneChange, commitChange } from '../store/change.ts';
import { spendLink } from '../store/sign-in-windows.ts';
import type { UserRow } from '../store/tables.ts';

/** Shorter than the time for which `spendLink` remembers. */
const LINK_SECONDS = 120;

/** Under /api/web-links, for a user who is signed in to the API. */
export function webLinkRoutes(emulator: Emulator): Hono<SignedIn> {
  return new Hono<SignedIn>().post('/', async (c) => {
    const expires_at = new Date(Date.now() + LINK_SECONDS * 1000).toISOString();
    const terms = { audience: 'web-link', seconds: LINK_SECONDS, claims: { jti: randomUUID() } } as const;
    c.header('cache-control', 'no-store');
    return c.json({ secret: await signInToken(emulator, c.var.user, terms), expires_at }, 201);
  });
}

async function userOfLink(emulator: Emulator, c: Context): Promise<UserRow> {
  const { secret } = await readBody(c, z.object({ secret: z.string() }));
  const claims = await emulator.signer.verify('web-link', secret);
  const user = await userOfClaims(emulator, claims);
  return asOneChange({ name: 'a sign-in by link' }, async () => {
    if (!user || !(await spendLink(emulator.db, sha256(`link ${claims?.jti}`))))
      throw apiError(401, 'invalid_link', 'this link has been used, or has expired', 'Run `x1 web` for a new one.');
    await appendAudit(emulator.db, {
      ...actorOf(c),
      actor_id: user.id,
      action: 'auth.login',
      resource_type: 'user',
      resource_id: user.id,
      details: { username: user.username, by: 'link' },
    });
    await commitChange();
    return user;
  });
}

/** Under /web/sign-in. */
export function pageSignInRoutes(emulator: Emulator): Hono {
  const admit = async (c: Context, user: UserRow): Promise<Response> => {
    // Any program can take a loopback port once the emulator has stopped, and an open page would hand it the token.
    const claims = isLoopback(new URL(c.req.url).hostname) ? { process: emulator.signer.boot } : {};
    return c.json({ token: await signInToken(emulator, user, { audience: 'web', claims }) });
  };
  return new Hono()
    .post('/link', async (c) => admit(c, await userOfLink(emulator, c)))
    .post('/password', async (c) => admit(c, await userOfPassword(emulator, c)));
}

export function requirePageUser(emulator: Emulator): MiddlewareHandler<SignedIn> {
  return async (c, next) => {
    const { signer } = emulator;
    const claims = await signer.verify('web', presentedToken(c.req.header('authorization')) ?? '');
    const user = (claims?.process ?? signer.boot) === signer.boot ? await userOfClaims(emulator, claims) : undefined;
    if (!user) throw apiError(401, 'unauthenticated', 'you are not signed in');
    c.set('user', user);
    await next();
  };
}
