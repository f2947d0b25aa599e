import { Hono } from 'hono';
import * as z from 'zod/mini';
import { isValidBranch } from '../../policy/refs.ts';
import { parseRepoName } from '../../policy/repo-name.ts';
import { adminOnly, type SignedIn } from '../auth.ts';
import type { Emulator } from '../context.ts';
import {
  createHostedRepo,
  deleteHostedRepo,
  getHostedRepo,
  listHostedRepos,
  presentRepo,
} from '../store/hosted-repos.ts';
import { readBody } from './request.ts';

const repoBody = z.object({
  name: z.string(),
  description: z._default(z.string().check(z.maxLength(1000)), ''),
  default_branch: z._default(z.string().check(z.refine(isValidBranch, 'not a valid branch name')), 'main'),
});

/** Under /api/repos. */
export function repoRoutes(emulator: Emulator): Hono<SignedIn> {
  const { db } = emulator;
  return new Hono<SignedIn>()
    .get('/', async (c) => c.json({ repos: (await listHostedRepos(db)).map((repo) => presentRepo(emulator, repo)) }))
    .get('/:name{.+}', async (c) =>
      c.json({ repo: presentRepo(emulator, await getHostedRepo(db, c.req.param('name'))) }),
    )
    .post('/', adminOnly, async (c) => {
      const body = await readBody(c, repoBody);
      const repo = await createHostedRepo(emulator, { ...body, name: parseRepoName(body.name) });
      return c.json({ repo: presentRepo(emulator, repo) }, 201);
    })
    .delete('/:name{.+}', adminOnly, async (c) => {
      await deleteHostedRepo(emulator, await getHostedRepo(db, c.req.param('name')), c.req.query('purge') === 'true');
      return c.json({ ok: true });
    });
}
