import { type Context, Hono } from 'hono';
import * as z from 'zod/mini';
import { linkBody } from '../../api/owners.ts';
import { parseForgeUrl } from '../../forges/forge.ts';
import { parseIdentity } from '../../identity/identity.ts';
import { apiError } from '../api-error.ts';
import { actorOf } from '../audit/actor.ts';
import { isAdmin, type SignedIn } from '../auth.ts';
import type { Emulator } from '../context.ts';
import { commitChange } from '../store/change.ts';
import { changeOwner, type LinkSecret, linkAddress, ownerOf, untilSidecarFollows } from '../store/owners.ts';
import { deleteSecret, writeSecret } from '../store/secrets.ts';
import { appendEvent, findSession, isLive } from '../store/sessions.ts';
import { type Db, now, type SessionRow, type UserRow } from '../store/tables.ts';
import { getUser } from '../store/users.ts';
import { readBody } from './request.ts';

async function liveSession(db: Db, id: string): Promise<SessionRow> {
  const session = await findSession(db, id);
  if (!session) throw apiError(404, 'session_not_found', 'there is no such session', 'See `x1 session list`.');
  if (!isLive(session)) throw apiError(409, 'session_already_terminal', 'the session has ended');
  return session;
}

/** Under the workspace. */
export function ownerRoutes({ db, keyring }: Emulator): Hono<SignedIn> {
  const swap = async (
    c: Context<SignedIn>,
    user: UserRow,
    first?: (trx: Db, session: SessionRow) => Promise<void>,
  ): Promise<Response> => {
    const id = c.req.param('id') ?? '';
    const owner = await db.transaction().execute(async (trx) => {
      const session = await liveSession(trx, id);
      await first?.(trx, session);
      await changeOwner(trx, session, user, actorOf(c));
      return ownerOf(trx, await liveSession(trx, id));
    });
    await commitChange();
    return c.json({ owner, followed: await untilSidecarFollows(db, id) });
  };

  return new Hono<SignedIn>()
    .put('/links', async (c) => {
      const { username, token, ...body } = await readBody(c, linkBody);
      const { name: login, email } = parseIdentity({ name: body.login, email: body.email });
      const key = { user_id: c.var.user.id, forge_url: parseForgeUrl(body.forge_url) };
      const fields = { login, email, updated_at: now() };
      await db.transaction().execute(async (trx) => {
        await trx
          .insertInto('forge_links')
          .values({ ...key, ...fields })
          .onConflict((conflict) => conflict.columns(['user_id', 'forge_url']).doUpdateSet(fields))
          .execute();
        await writeSecret(
          trx,
          keyring,
          linkAddress(key.user_id, key.forge_url),
          JSON.stringify({ username, token } satisfies LinkSecret),
        );
      });
      return c.json({ link: { forge_url: key.forge_url, login, email } });
    })
    .delete('/links', async (c) => {
      const key = { user_id: c.var.user.id, forge_url: parseForgeUrl(c.req.query('forge_url') ?? '') };
      await db.transaction().execute(async (trx) => {
        const removed = await trx
          .deleteFrom('forge_links')
          .where((eb) => eb.and(key))
          .returning('login')
          .executeTakeFirst();
        if (!removed) throw apiError(404, 'not_linked', `you have linked no account on ${key.forge_url}`);
        await deleteSecret(trx, linkAddress(key.user_id, key.forge_url));
      });
      return c.json({ ok: true });
    })
    .post('/sessions/:id/messages', async (c) => {
      const { text } = await readBody(c, z.object({ text: z.string().check(z.minLength(1), z.maxLength(100_000)) }));
      const { user } = c.var;
      return swap(c, user, async (trx, session) => {
        // A session that acts as its owner is shared work. Any other belongs to who started it.
        if (!session.as_owner && session.user_id !== user.id && !isAdmin(user))
          throw apiError(404, 'session_not_found', 'there is no such session');
        await appendEvent(trx, session.id, 'user.message', { text, user_id: user.id, username: user.username });
      });
    })
    .post('/sessions/:id/owner', async (c) => {
      const user = await getUser(db, (await readBody(c, z.object({ user: z.string() }))).user);
      // The session would act with that person's token.
      if (user.id !== c.var.user.id && !isAdmin(c.var.user))
        throw apiError(403, 'insufficient_role', 'only an admin may make someone else the owner');
      return swap(c, user, async (_, session) => {
        if (!session.as_owner)
          throw apiError(409, 'not_as_owner', 'this session has no owner to change', 'Start one with --as-owner.');
      });
    });
}
