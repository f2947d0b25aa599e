import { isDeepStrictEqual } from 'node:util';
import type { RuleChange, RulesUpdate } from '../../api/policy.ts';
import { Policy, type Rule } from '../../policy/rules.ts';
import type { Db } from './tables.ts';

export async function listRules(db: Db): Promise<Rule[]> {
  const rows = await db.selectFrom('policy_rules').select('rule').orderBy('name').execute();
  return rows.map(({ rule }) => JSON.parse(rule) as Rule);
}

export async function loadPolicy(db: Db): Promise<Policy> {
  return new Policy(await listRules(db));
}

/** Adds or replaces rules by name, all or none. */
export function upsertRules(db: Db, { rules, prune, dry_run }: RulesUpdate): Promise<RuleChange[]> {
  return db.transaction().execute(async (within) => {
    const stored = new Map((await listRules(within)).map((rule) => [rule.name, rule]));
    const changes: RuleChange[] = [];
    for (const after of rules) {
      const before = stored.get(after.name) ?? null;
      stored.delete(after.name);
      if (!isDeepStrictEqual(before, after))
        changes.push({ action: before ? 'change' : 'add', name: after.name, before, after });
    }
    if (prune) for (const [name, before] of stored) changes.push({ action: 'remove', name, before, after: null });
    if (dry_run || changes.length === 0) return changes;

    for (const { name, before, after } of changes) {
      if (before) await within.deleteFrom('policy_rules').where('name', '=', name).execute();
      if (after)
        await within
          .insertInto('policy_rules')
          .values({ name, rule: JSON.stringify(after) })
          .execute();
    }
    await bumpVersion(within);
    return changes;
  });
}

/** The rule that was removed, if there was one of that name. */
export function deleteRule(db: Db, name: string): Promise<Rule | undefined> {
  return db.transaction().execute(async (within) => {
    const row = await within.deleteFrom('policy_rules').where('name', '=', name).returning('rule').executeTakeFirst();
    if (!row) return undefined;
    await bumpVersion(within);
    return JSON.parse(row.rule) as Rule;
  });
}

/** Sidecars keep their copy of the rules until this changes. */
async function bumpVersion(db: Db): Promise<void> {
  await db
    .updateTable('workspaces')
    .set((column) => ({ policy_version: column('policy_version', '+', 1) }))
    .execute();
}
