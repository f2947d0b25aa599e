import { Hono } from 'hono';
import * as z from 'zod/mini';
import { writtenRulesSchema } from '../../api/rule-schema.ts';
import { ruleWarnings } from '../../policy/lint.ts';
import { withGuess } from '../../policy/nearest.ts';
import { readRulePatterns } from '../../policy/patterns/lists.ts';
import { apiError } from '../api-error.ts';
import { adminOnly, type SignedIn } from '../auth.ts';
import type { Emulator } from '../context.ts';
import { deleteRule, listRules, upsertRules } from '../store/policy.ts';
import { readBody } from './request.ts';

const updateBody = z.strictObject({
  rules: writtenRulesSchema(),
  prune: z._default(z.boolean(), false),
  dry_run: z._default(z.boolean(), false),
});

/** Under the workspace. */
export function policyRoutes({ db }: Emulator): Hono<SignedIn> {
  return new Hono<SignedIn>()
    .get('/policy/rules', async (c) => c.json({ rules: await listRules(db) }))
    .post('/policy/rules', adminOnly, async (c) => {
      const update = await readBody(c, updateBody);
      const read = await readRulePatterns(update.rules, await listRules(db));
      const warnings = [...read.warnings, ...ruleWarnings(read.value)];
      const changes = await upsertRules(db, { ...update, rules: read.value });
      return c.json({ changes, ...(warnings.length > 0 && { warnings }) });
    })
    .delete('/policy/rules/:name', adminOnly, async (c) => {
      const name = c.req.param('name');
      const rule = await deleteRule(db, name);
      if (rule) return c.json({ rule });
      const names = (await listRules(db)).map((each) => each.name);
      throw apiError(
        404,
        'rule_not_found',
        `there is no rule "${name}"`,
        withGuess(name, names, 'See `x1 policy list`.'),
      );
    });
}
