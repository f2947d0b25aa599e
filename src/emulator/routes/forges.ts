import { Hono } from 'hono';
import * as z from 'zod/mini';
import { parseSlug } from '../../api/agents.ts';
import { HOSTED } from '../../api/schemas.ts';
import { forgeKinds, parseForgeUrl } from '../../forges/forge.ts';
import { adminOnly, type SignedIn } from '../auth.ts';
import type { Emulator } from '../context.ts';
import { deleteForge, getForge, listForges, presentForge, saveForge } from '../store/forges.ts';
import { listHostedRepos } from '../store/hosted-repos.ts';
import { readBody } from './request.ts';

const forgeBody = z.strictObject({
  name: z.string(),
  kind: z.enum(forgeKinds),
  url: z.string(),
  username: z.optional(z.string().check(z.regex(/^[^:\p{Cc}]+$/u, 'must hold no colon or control character'))),
  token: z.string().check(z.regex(/^\P{Cc}+$/u, 'must be one line, and not empty')),
  replace: z._default(z.boolean(), false),
});

/** Under the workspace. */
export function forgeRoutes(emulator: Emulator): Hono<SignedIn> {
  return new Hono<SignedIn>()
    .get('/forges', async (c) =>
      c.json({ forges: (await listForges(emulator.db)).map((forge) => presentForge(emulator, forge)) }),
    )
    .post('/forges', adminOnly, async (c) => {
      const { name, kind, url, replace, ...secret } = await readBody(c, forgeBody);
      const forge = await saveForge(
        emulator,
        { name: parseSlug(name), kind, url: parseForgeUrl(url) },
        secret,
        replace,
      );
      return c.json({ forge: presentForge(emulator, forge) }, 201);
    })
    .delete('/forges/:name', adminOnly, async (c) => {
      await deleteForge(emulator.db, c.req.param('name').toLowerCase());
      return c.json({ ok: true });
    });
}

/** Under /api/installations: the forges, in the shape of x1agent's GitHub App installations. */
export function installationRoutes({ db }: Emulator): Hono<SignedIn> {
  return new Hono<SignedIn>()
    .get('/', async (c) => {
      const installations = (await listForges(db)).map(({ id, name, created_at }) => ({
        id: String(id),
        installation_id: id,
        account_login: name,
        account_type: 'Organization',
        repository_selection: 'all',
        created_at,
      }));
      return c.json({ app_slug: 'x1-emulator', installations });
    })
    .get('/:id{[0-9]+}/repos', async (c) => {
      const forge = await getForge(db, Number(c.req.param('id')));
      // A plain git host has no way to list its repos.
      const repos = forge.kind === HOSTED ? await listHostedRepos(db) : [];
      return c.json({
        repos: repos.map(({ id, name, default_branch }) => ({ full_name: name, id, default_branch, private: true })),
      });
    });
}
