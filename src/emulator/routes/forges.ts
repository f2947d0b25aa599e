import { Hono } from 'hono';
import * as z from 'zod/mini';
import { parseSlug } from '../../api/agents.ts';
import { forgeNetworkSchema } from '../../api/forge-network.ts';
import { AMBIENT, HOSTED } from '../../api/schemas.ts';
import { driverFor } from '../../forges/drivers.ts';
import { forgeKinds, type Installation, parseForgeUrl } from '../../forges/forge.ts';
import { parseRepoName } from '../../policy/repo-name.ts';
import { badInput, messageOf, X1Error } from '../../support/errors.ts';
import { apiError } from '../api-error.ts';
import { adminOnly, type SignedIn } from '../auth.ts';
import type { Emulator } from '../context.ts';
import { openForge, parseForgeNetwork } from '../forge-network.ts';
import { refsOnForge } from '../new-attachment.ts';
import {
  deleteForge,
  type ForgeRow,
  getForge,
  listForges,
  presentForge,
  readForgeSecret,
  saveForge,
} from '../store/forges.ts';
import { listHostedRepos } from '../store/hosted-repos.ts';
import { readBody } from './request.ts';

const secretLine = z.optional(z.string().check(z.regex(/^\P{Cc}+$/u, 'must be one line, and not empty')));
const forgeBody = z.strictObject({
  name: z.string(),
  kind: z.enum(forgeKinds),
  url: z.optional(z.string()),
  username: z.optional(z.string().check(z.regex(/^[^:\p{Cc}]+$/u, 'must hold no colon or control character'))),
  token: secretLine,
  password: secretLine,
  app_id: z.optional(z.int().check(z.positive())),
  private_key: z.optional(z.string()),
  client_id: secretLine,
  mint: z.optional(z.boolean()),
  network: z.optional(z.strictObject(forgeNetworkSchema.shape)),
  trust_members: z._default(z.boolean(), false),
  replace: z._default(z.boolean(), false),
});

/** Under the workspace. */
export function forgeRoutes(emulator: Emulator): Hono<SignedIn> {
  return new Hono<SignedIn>()
    .get('/forges', async (c) =>
      c.json({ forges: (await listForges(emulator.db)).map((forge) => presentForge(emulator, forge)) }),
    )
    .post('/forges', adminOnly, async (c) => {
      const { name, kind, url, replace, trust_members, network, ...secret } = await readBody(c, forgeBody);
      const driver = await driverFor(kind);
      const address = url ?? driver.defaultUrl;
      if (address === undefined) throw badInput(`a forge of kind ${kind} needs its address`, 'Give --url.');
      const forge = await saveForge(
        emulator,
        { name: parseSlug(name), kind, url: parseForgeUrl(address), trust_members: Number(trust_members) },
        { ...driver.parseSecret(secret), network: network && parseForgeNetwork(network) },
        replace,
      );
      return c.json({ forge: presentForge(emulator, forge) }, 201);
    })
    .get('/forges/:id{[0-9]+}/installations', adminOnly, async (c) =>
      c.json({
        installations: await installationsOf(emulator, await getForge(emulator.db, Number(c.req.param('id')))),
      }),
    )
    .get('/forges/:id{[0-9]+}/branch', adminOnly, async (c) => {
      const { repo = '', name = '' } = c.req.query();
      const forge = await getForge(emulator.db, Number(c.req.param('id')));
      // Null where the forge is out of reach, or hides the repo.
      const found = await refsOnForge(emulator, forge, parseRepoName(repo)).catch(() => undefined);
      return c.json({ exists: found?.refs.has(`refs/heads/${name}`) ?? null });
    })
    .delete('/forges/:name', adminOnly, async (c) => {
      await deleteForge(emulator.db, c.req.param('name').toLowerCase());
      return c.json({ ok: true });
    });
}

/** Under /api/installations: the forges, in the shape of x1agent's GitHub App installations. */
export function installationRoutes(emulator: Emulator): Hono<SignedIn> {
  const { db } = emulator;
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
      const repos = (await installationsOf(emulator, forge)).flatMap((installation) => installation.repos);
      return c.json({ repos: repos.map((repo, index) => ({ id: index + 1, ...repo })) });
    });
}

/** Empty for a forge that has no way to list what its credential reaches. */
async function installationsOf(emulator: Emulator, forge: ForgeRow): Promise<Installation[]> {
  if (forge.kind === AMBIENT) return [];
  if (forge.kind !== HOSTED) {
    const opened = await openForge(forge, await readForgeSecret(emulator, forge));
    return (
      (await opened.installations?.().catch((error: unknown) => {
        throw apiError(502, 'forge_failed', messageOf(error), error instanceof X1Error ? error.fix : undefined);
      })) ?? []
    );
  }
  const repos = (await listHostedRepos(emulator.db)).map(({ name, default_branch }) => ({
    full_name: name,
    default_branch,
    private: true,
  }));
  return [{ id: forge.id, account: HOSTED, repos }];
}
