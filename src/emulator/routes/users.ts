import { Hono } from 'hono';
import * as z from 'zod/mini';
import type { Member } from '../../api/users.ts';
import { roles } from '../../policy/roles.ts';
import { adminOnly, type SignedIn } from '../auth.ts';
import type { Emulator } from '../context.ts';
import type { UserRow } from '../store/tables.ts';
import { addUser, listUsers, removeUser, setPassword, setRole } from '../store/users.ts';
import { readBody } from './request.ts';

const text = z.optional(z.string());
const newUser = z.object({ username: text, email: text, name: text, role: z.optional(z.enum(roles)), password: text });

function present({ id, username, email, name, role, password_hash, created_at }: UserRow): Member {
  return { user_id: id, username, email, name, role, has_password: password_hash !== null, added_at: created_at };
}

/** Under the workspace. `:user` is an id, a username or an email. */
export function userRoutes({ db }: Emulator): Hono<SignedIn> {
  return new Hono<SignedIn>()
    .get('/members', async (c) => c.json({ members: (await listUsers(db)).map(present) }))
    .post('/members', adminOnly, async (c) =>
      c.json({ member: present(await addUser(db, c.var.user, await readBody(c, newUser))) }, 201),
    )
    .patch('/members/:user', adminOnly, async (c) => {
      const { role } = await readBody(c, z.object({ role: z.enum(roles) }));
      return c.json({ member: present(await setRole(db, c.var.user, c.req.param('user'), role)) });
    })
    .post('/members/:user/password', async (c) => {
      const { password } = await readBody(c, z.object({ password: z.string() }));
      return c.json({ member: present(await setPassword(db, c.var.user, c.req.param('user'), password)) });
    })
    .delete('/members/:user', adminOnly, async (c) => {
      await removeUser(db, c.var.user, c.req.param('user'));
      return c.body(null, 204);
    });
}
