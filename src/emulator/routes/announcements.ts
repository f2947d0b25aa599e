import { isDeepStrictEqual } from 'node:util';
import { Hono } from 'hono';
import { type Announcement, announcementSchema, OWN_NAME } from '../../providers/announcement.ts';
import { builtIn } from '../../providers/catalog.ts';
import { apiError } from '../api-error.ts';
import { isAdmin, type SignedIn } from '../auth.ts';
import type { Emulator } from '../context.ts';
import { deleteAnnounced, listAnnounced, saveAnnounced } from '../store/announcements.ts';
import { appendAudit } from '../store/audit/append.ts';
import { commitChange } from '../store/change.ts';
import type { Db } from '../store/tables.ts';
import type { FromSidecar } from './from-sidecar.ts';
import { readBody } from './request.ts';

const MAX_PROVIDERS = 100;
const TURN = 'announcements';

const taken = (domain: string, holder: string, fix: string) =>
  apiError(409, 'domain_taken', `the domain ${domain} and its scopes belong to ${holder}`, fix);

async function accept(db: Db, next: Announcement): Promise<void> {
  const { name, domain, account, scopes } = next;
  const own = builtIn.find((each) => each.domain === domain);
  if (own) {
    if (name === OWN_NAME && isDeepStrictEqual(own, { domain, account, scopes })) return;
    const fix = name === OWN_NAME ? "Run the emulator's version of x1." : 'Choose another domain.';
    throw taken(domain, 'a built-in provider', fix);
  }
  const all = await listAnnounced(db);
  const old = all.find((each) => each.domain === domain);
  if (old && old.name !== name)
    throw taken(domain, old.name, `Choose another domain, or have an admin run: x1 provider remove ${domain}`);
  if (isDeepStrictEqual(old, next)) return;
  if (!old && all.length >= MAX_PROVIDERS)
    throw apiError(
      409,
      'too_many_providers',
      `there are ${MAX_PROVIDERS} providers already`,
      'See `x1 provider remove`.',
    );
  const revoked_grants = await saveAnnounced(db, old, next);
  await appendAudit(db, {
    actor_type: 'system',
    action: 'provider.announce',
    resource_type: 'provider',
    resource_id: domain,
    details: { name, account, scopes: scopes.map((scope) => scope.name), revoked_grants },
  });
}

/** Under /api/internal. */
export function announcementRoutes(emulator: Emulator): Hono<FromSidecar> {
  const { db } = emulator;
  return new Hono<FromSidecar>()
    .get('/providers', async (c) => c.json({ providers: await listAnnounced(db) }))
    .post('/providers', async (c) => {
      if (c.var.session)
        throw apiError(403, 'forbidden', "a provider announces with the deployment's API_INTERNAL_TOKEN");
      const announcement = await readBody(c, announcementSchema);
      await emulator.inTurn(TURN, () => db.transaction().execute((trx) => accept(trx, announcement)));
      return c.json({ ok: true });
    });
}

/** Under the workspace. */
export function announcedRoutes(emulator: Emulator): Hono<SignedIn> {
  const { db } = emulator;
  return new Hono<SignedIn>()
    .get('/providers', async (c) => c.json({ providers: await listAnnounced(db) }))
    .delete('/providers/:domain', async (c) => {
      if (!isAdmin(c.var.user)) throw apiError(403, 'forbidden', 'only an admin can remove a provider');
      await emulator.inTurn(TURN, async () => {
        const old = (await listAnnounced(db)).find(({ domain }) => domain === c.req.param('domain'));
        if (!old)
          throw apiError(
            404,
            'provider_not_found',
            'no provider has announced that domain',
            'Built-in ones cannot be removed.',
          );
        await commitChange(() => deleteAnnounced(db, old));
      });
      return c.json({ ok: true });
    });
}
