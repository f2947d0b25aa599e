// Finds the rules for a local check. Each source loads only when it is used, since hooks run this before every action.

import { readAddress } from '../../emulator/address.ts';
import { defaultRules } from '../../policy/default-rules.ts';
import { type Role, roles } from '../../policy/roles.ts';
import { Policy } from '../../policy/rules.ts';
import type { Governance } from '../../policy/ruling.ts';
import { failed } from '../../support/errors.ts';

/** What --policy and --role say. */
export interface PolicyChoice {
  file?: string | undefined;
  role?: Role | undefined;
}

type Found = { policy: Policy; source: string; role?: Role };

export async function readPolicyFile(path: string): Promise<Policy> {
  return new Policy(await (await import('./file.ts')).readRulesForUse(path));
}

/** The first of: a file, the session's sidecar, an emulator that already runs, the default rules. */
export async function localGovernance(options: PolicyChoice): Promise<Governance & { source: string }> {
  const found: Found = (await fromFile(options.file ?? (process.env.X1_POLICY_FILE || undefined))) ??
    (await fromSidecar()) ??
    (await fromEmulator()) ?? { policy: new Policy(defaultRules), source: 'the default rules' };
  return { ...found, role: options.role ?? found.role ?? 'owner' };
}

async function fromFile(path: string | undefined): Promise<Found | undefined> {
  return path === undefined ? undefined : { policy: await readPolicyFile(path), source: path === '-' ? 'stdin' : path };
}

export async function fromSidecar(): Promise<Found | undefined> {
  if (!process.env.X1_SESSION_KEY && !process.env.SIDECAR_URL) return undefined;
  const { callSidecar } = await import('../../helper/sidecar-client.ts');
  const reply = await callSidecar(process.env, { method: 'GET', path: '/policy' });
  if (reply.rules === null) return { policy: new Policy([]), source: 'the session, which has no rules' };
  const { ruleSchema } = await import('../../api/rule-schema.ts');
  const role = roles.find((each) => each === reply.role);
  const rules = Array.isArray(reply.rules) ? reply.rules.map((rule) => ruleSchema.safeParse(rule).data) : undefined;
  if (!role || !rules?.every((rule) => rule !== undefined))
    throw failed('the sidecar sent a policy that this x1 cannot read', 'Use one version of x1 for both.');
  return { policy: new Policy(rules), role, source: 'the session' };
}

async function fromEmulator(): Promise<Found | undefined> {
  if (!readAddress()?.url) return undefined;
  const [{ findEmulator }, { fetchRules }] = await Promise.all([
    import('../emulator/local.ts'),
    import('../../api/policy.ts'),
  ]);
  const running = await findEmulator();
  return running && { policy: new Policy(await fetchRules(running.api)), source: 'the emulator' };
}
