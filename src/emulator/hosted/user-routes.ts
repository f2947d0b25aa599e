import { Hono } from 'hono';
import * as z from 'zod/mini';
import { hostedUserSchema, newUserBody, nextOffset } from '../../api/hosted-schemas.ts';
import { okSchema } from '../../api/schemas.ts';
import type { Emulator } from '../context.ts';
import { readBody } from '../routes/request.ts';
import type { UserRow } from '../store/tables.ts';
import { addUser, listUsers, removeUser } from '../store/users.ts';
import { documented, type Hosted, pagedFrom, pageOf, selfOrAdmin } from './request.ts';

const oneUser = z.object({ user: hostedUserSchema });

/** This API calls a member `user`. */
function present({ username, name, role, created_at }: UserRow): z.infer<typeof hostedUserSchema> {
  return { username, display_name: name, role: role === 'member' ? 'user' : role, created_at };
}

export function hostedUserRoutes(emulator: Emulator): Hono<Hosted> {
  const { db } = emulator;
  return new Hono<Hosted>()
    .get(
      '/users',
      documented({
        summary: 'List users',
        who: 'admin',
        paged: true,
        reply: z.object({ users: z.array(hostedUserSchema), ...nextOffset }),
      }),
      async (c) => {
        const { rows, next_offset } = pagedFrom(await listUsers(db), pageOf(c));
        return c.json({ users: rows.map(present), next_offset });
      },
    )
    .post(
      '/users',
      documented({ summary: 'Create a user', who: 'admin', body: newUserBody, reply: oneUser, status: 201 }),
      async (c) => {
        const { username, display_name, role } = await readBody(c, newUserBody);
        const user = await addUser(db, c.var.user, {
          username,
          name: display_name || undefined,
          role: role === 'user' ? 'member' : role,
        });
        return c.json({ user: present(user) }, 201);
      },
    )
    .get('/users/:username', documented({ summary: 'Show a user', who: 'admin or self', reply: oneUser }), async (c) =>
      c.json({ user: present(await selfOrAdmin(emulator, c, c.req.param('username'))) }),
    )
    .delete(
      '/users/:username',
      documented({
        summary: 'Delete a user, with their ACLs, tokens, keys and webhooks',
        who: 'admin',
        reply: okSchema,
      }),
      async (c) => {
        await removeUser(db, c.var.user, c.req.param('username'));
        return c.json({ ok: true });
      },
    );
}
