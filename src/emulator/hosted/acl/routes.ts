import { Hono } from 'hono';
import * as z from 'zod/mini';
import { type Acl, aclBody, aclSchema, nextOffset, warningsField } from '../../../api/hosted-schemas.ts';
import { okSchema } from '../../../api/schemas.ts';
import { apiError } from '../../api-error.ts';
import type { Emulator } from '../../context.ts';
import { readBody } from '../../routes/request.ts';
import { getHostedRepo } from '../../store/hosted-repos.ts';
import { type Db, now } from '../../store/tables.ts';
import { getUser } from '../../store/users.ts';
import { actsAsAdmin } from '../caller.ts';
import { documented, type Hosted, paged, pageOf, repoOfRequest, selfOrAdmin } from '../request.ts';
import { type AclRule, findAcl, parseScopes } from './acl.ts';
import { missedInRepo, readPathLists } from './patterns.ts';

const oneAcl = z.object({ acl: aclSchema });
const query = { repo: "The repo; by default the token's, or the only one" };

async function listAcls(
  db: Db,
  filter: { user_id?: string | undefined; repo_id?: string | undefined },
  { limit, offset } = { limit: 1, offset: 0 },
): Promise<Acl[]> {
  const rows = await db
    .selectFrom('acls')
    .innerJoin('users', 'users.id', 'acls.user_id')
    .innerJoin('hosted_repos', 'hosted_repos.id', 'acls.repo_id')
    .select(['username', 'hosted_repos.name as repo', 'rule', 'updated_at'])
    .where((eb) => eb.and(filter))
    .orderBy('name_key')
    .orderBy('username')
    .limit(limit + 1)
    .offset(offset)
    .execute();
  return rows.map(({ rule, ...row }) => {
    const { paths_read, paths_write, deny, scopes } = JSON.parse(rule) as AclRule;
    return {
      ...row,
      paths_read: paths_read.join(),
      paths_write: paths_write.join(),
      deny: deny.join(),
      scopes: scopes.join(),
    };
  });
}

export function aclRoutes(emulator: Emulator): Hono<Hosted> {
  const { db } = emulator;
  const noRule = (): Error => apiError(404, 'acl_not_found', 'that user has no ACL on that repo');
  return new Hono<Hosted>()
    .get(
      '/acl',
      documented({
        summary: 'List ACLs; only an admin sees those of others',
        who: 'any',
        query: { repo: 'Only this repo' },
        paged: true,
        reply: z.object({ acls: z.array(aclSchema), ...nextOffset }),
      }),
      async (c) => {
        const repo_id = c.req.query('repo') === undefined ? undefined : (await repoOfRequest(emulator, c)).id;
        const user_id = actsAsAdmin(c.var.caller) ? undefined : c.var.user.id;
        const { rows, next_offset } = paged(await listAcls(db, { user_id, repo_id }, pageOf(c)), pageOf(c));
        return c.json({ acls: rows, next_offset });
      },
    )
    .get(
      '/acl/:username',
      documented({ summary: "Show a user's ACL", who: 'admin or self', query, reply: oneAcl }),
      async (c) => {
        const user = await selfOrAdmin(emulator, c, c.req.param('username'));
        const [acl] = await listAcls(db, { user_id: user.id, repo_id: (await repoOfRequest(emulator, c)).id });
        if (!acl) throw noRule();
        return c.json({ acl });
      },
    )
    .put(
      '/acl/:username',
      documented({
        summary: "Replace a user's ACL",
        who: 'admin',
        body: aclBody,
        reply: z.extend(oneAcl, warningsField),
      }),
      async (c) => {
        const body = await readBody(c, aclBody);
        const user = await getUser(db, c.req.param('username'));
        const repo = await getHostedRepo(db, body.repo);
        const owners = { user_id: user.id, repo_id: repo.id };
        const read = await readPathLists(body, await findAcl(db, user.id, repo.id));
        const { paths_read = [], paths_write = [], deny = [] } = read.value;
        const paths = { paths_read, paths_write, deny };
        const scopes = parseScopes(body.scopes ?? (paths.paths_write.length > 0 ? 'git:read,git:write' : 'git:read'));
        const fields = { rule: JSON.stringify({ ...paths, scopes } satisfies AclRule), updated_at: now() };
        const warnings = [...read.warnings, ...(await missedInRepo(emulator, repo, paths))];
        await db
          .insertInto('acls')
          .values({ ...owners, ...fields })
          .onConflict((conflict) => conflict.columns(['repo_id', 'user_id']).doUpdateSet(fields))
          .execute();
        return c.json({ acl: (await listAcls(db, owners))[0], ...(warnings.length > 0 && { warnings }) });
      },
    )
    .delete(
      '/acl/:username',
      documented({ summary: "Delete a user's ACL", who: 'admin', query, reply: okSchema }),
      async (c) => {
        const owners = {
          user_id: (await getUser(db, c.req.param('username'))).id,
          repo_id: (await repoOfRequest(emulator, c)).id,
        };
        if (
          !(await db
            .deleteFrom('acls')
            .where((eb) => eb.and(owners))
            .returning('user_id')
            .executeTakeFirst())
        )
          throw noRule();
        return c.json({ ok: true });
      },
    );
}
