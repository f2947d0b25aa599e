import { Policy, type Rule } from '../../policy/rules.ts';
import type { Db } from './tables.ts';

export async function listRules(db: Db): Promise<Rule[]> {
  const rows = await db.selectFrom('policy_rules').select('rule').orderBy('name').execute();
  return rows.map(({ rule }) => JSON.parse(rule) as Rule);
}

export async function loadPolicy(db: Db): Promise<Policy> {
  return new Policy(await listRules(db));
}

/** Sidecars keep their copy of the rules until this changes. */
export async function policyVersion(db: Db): Promise<number> {
  return (await db.selectFrom('workspaces').select('policy_version').executeTakeFirstOrThrow()).policy_version;
}
