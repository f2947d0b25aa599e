import { Hono } from 'hono';
import * as z from 'zod/mini';
import { mintedSchema, nextOffset } from '../../api/hosted-schemas.ts';
import { okSchema } from '../../api/schemas.ts';
import { keyBody, keySchema, keyTokenBody, oneKey, type SshKey } from '../../api/ssh-keys.ts';
import { badInput } from '../../support/errors.ts';
import { assertPublicKey, fingerprintOf } from '../../support/ssh-key.ts';
import { apiError } from '../api-error.ts';
import type { Emulator } from '../context.ts';
import { readBody } from '../routes/request.ts';
import type { SshKeyRow } from '../store/hosted-tables.ts';
import { now } from '../store/tables.ts';
import { getUser } from '../store/users.ts';
import { liveKey, mintForKey } from './key-access.ts';
import { documented, type Hosted, pagedFrom, pageOf, selfOrAdmin } from './request.ts';

const present = ({ user_id: _, ...key }: SshKeyRow): SshKey => key;

export function keyRoutes(emulator: Emulator): Hono<Hosted> {
  const { db } = emulator;
  return new Hono<Hosted>()
    .get(
      '/users/:username/keys',
      documented({
        summary: "List a user's SSH keys",
        who: 'admin or self',
        paged: true,
        reply: z.object({ keys: z.array(keySchema), ...nextOffset }),
      }),
      async (c) => {
        const user = await selfOrAdmin(emulator, c, c.req.param('username'));
        const keys = await db
          .selectFrom('ssh_keys')
          .selectAll()
          .where('user_id', '=', user.id)
          .orderBy('created_at')
          .orderBy('fingerprint')
          .execute();
        const { rows, next_offset } = pagedFrom(keys, pageOf(c));
        return c.json({ keys: rows.map(present), next_offset });
      },
    )
    .post(
      '/users/:username/keys',
      documented({
        summary: 'Add an SSH key. One that is added with a repo token gives only what that token gives.',
        who: 'admin or self',
        body: keyBody,
        reply: oneKey,
        status: 201,
      }),
      async (c) => {
        const user = await selfOrAdmin(emulator, c, c.req.param('username'));
        const { bounds } = c.var.caller;
        if (bounds && !bounds.jti)
          throw apiError(
            403,
            'insufficient_scope',
            "a key cannot keep the limits that the proxy's headers put on you",
            'Add it with a repo token, or ask an admin.',
          );
        const body = await readBody(c, keyBody);
        assertPublicKey(body.key_type, body.key_data);
        const fingerprint = fingerprintOf(body.key_data);
        if (body.fingerprint && body.fingerprint !== fingerprint)
          throw badInput(`the key's fingerprint is ${fingerprint}, not the one given`, 'Leave `fingerprint` out.');
        // The keys of an expired token go with it, so that they can be added again.
        await db.deleteFrom('repo_tokens').where('expires_at', '<', now()).execute();
        const added = await db
          .insertInto('ssh_keys')
          .values({ ...body, fingerprint, user_id: user.id, token_jti: bounds?.jti ?? null, created_at: now() })
          .onConflict((conflict) => conflict.doNothing())
          .returningAll()
          .executeTakeFirst();
        if (!added)
          throw apiError(409, 'key_exists', 'that key is already registered', 'A key has one user. Make another.');
        return c.json({ key: present(added) }, 201);
      },
    )
    .delete(
      // A fingerprint can hold slashes.
      '/users/:username/keys/:fp{.+}',
      documented({ summary: 'Delete an SSH key', who: 'admin', reply: okSchema }),
      async (c) => {
        const user = await getUser(db, c.req.param('username'));
        const removed = await db
          .deleteFrom('ssh_keys')
          .where((eb) => eb.and({ user_id: user.id, fingerprint: c.req.param('fp') }))
          .returning('fingerprint')
          .executeTakeFirst();
        if (!removed)
          throw apiError(
            404,
            'key_not_found',
            'that user has no such key',
            `See \`x1 user key list ${user.username}\`.`,
          );
        return c.json({ ok: true });
      },
    )
    .get(
      '/ssh/key',
      documented({
        summary: 'Find a key that may sign in, for sshd',
        who: 'admin',
        query: { fingerprint: "The key's SHA256 fingerprint" },
        reply: oneKey,
      }),
      async (c) => c.json({ key: present((await liveKey(db, c.req.query('fingerprint') ?? '')).key) }),
    )
    .post(
      '/ssh/tokens',
      documented({
        summary: 'Mint a five-minute token that gives what a key gives, for sshd',
        who: 'admin',
        body: keyTokenBody,
        reply: mintedSchema,
        status: 201,
      }),
      async (c) => {
        const { fingerprint, repo } = await readBody(c, keyTokenBody);
        return c.json(await mintForKey(emulator, fingerprint, repo), 201);
      },
    );
}
