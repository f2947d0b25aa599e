import type { Role } from './roles.ts';
import { type Decision, type Effect, type Facts, isConditional, type Policy, strictness } from './rules.ts';

/** The rules that govern a session, and the role that it acts in. */
export interface Governance {
  policy: Policy;
  role: Role;
}

export interface Action {
  resource_type: string;
  action: string;
  facts: Facts;
}

/** What becomes of an action once the rules have met the operator's own say. */
export interface Ruling {
  effect: Effect;
  rule: string | null;
  reason: string;
  matched: string[];
}

export interface Consent {
  /** The operator has agreed in advance, as with `allow_push`. That answers an `ask` without conditions, and no other. */
  standing: boolean;
  /** The operator wants to be asked, whatever the rules allow. */
  alwaysAsk: boolean;
}

/** With no governance, consent alone decides. */
export function ruleOn(governance: Governance | undefined, action: Action, consent: Consent): Ruling {
  const decision = governance?.policy.decide({ role: governance.role, ...action });
  const matched = decision?.matched.map(({ name }) => name) ?? [];
  if (governance && decision && decision.effect !== 'allow') {
    const particular = decision.matched.find((rule) => rule.effect === 'ask' && isConditional(rule));
    if (decision.effect !== 'ask' || !consent.standing)
      return { ...describe(decision, governance.role, action), matched };
    if (particular) return { ...describe({ ...decision, rule: particular }, governance.role, action), matched };
  }
  const rule = decision?.rule?.name ?? null;
  if (consent.alwaysAsk) return { effect: 'ask', rule, matched, reason: 'the attachment requires approval' };
  return { effect: 'allow', rule, matched, reason: decision?.effect === 'ask' ? 'approved in advance' : 'allowed' };
}

/** Among the parts of one act a `deny` outranks all, since no approval of another part can lift it. */
export function strictest<Part extends { effect: Effect }>(parts: readonly Part[]): Part | undefined {
  return (
    parts.find(({ effect }) => effect === 'deny') ??
    parts.toSorted((a, b) => strictness(b.effect) - strictness(a.effect))[0]
  );
}

/** How an admin lifts a `deny`. */
export function adviceOn({ rule }: Pick<Ruling, 'rule'>): string {
  return rule
    ? `To allow it, an admin runs: x1 policy remove ${rule}`
    : 'To allow it, an owner runs `x1 user set-role`.';
}

function describe(
  { effect, rule, decidedBy }: Decision,
  role: Role,
  { resource_type, action }: Action,
): Omit<Ruling, 'matched'> {
  if (decidedBy === 'role')
    return { effect, rule: null, reason: `the role ${role} may not ${resource_type} ${action}` };
  if (!rule) return { effect, rule: null, reason: 'no policy rule allows it' };
  const verbs = {
    allow: 'allows it',
    ask: 'asks for approval',
    deny: 'denies it',
    admin_only: "asks for an admin's approval",
  };
  return { effect, rule: rule.name, reason: `policy rule ${rule.name} ${verbs[effect]}` };
}
