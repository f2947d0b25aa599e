import type { RuleChange } from '../../api/policy.ts';
import type { Condition, Rule } from '../../policy/rules.ts';
import { oneLine } from '../../support/text.ts';
import { type Column, print } from '../output.ts';

const colours = { allow: 'green', ask: 'yellow', deny: 'red', admin_only: 'red' } as const;
const marks = { add: '+', change: '~', remove: '-' };

export const ruleColumns: Column<Rule>[] = [
  { title: 'name', text: ({ name }) => name },
  { title: 'resource', text: ({ resource_type }) => resource_type },
  { title: 'action', text: ({ action }) => action },
  { title: 'effect', text: ({ effect }) => effect, colour: ({ effect }) => colours[effect] },
  { title: 'conditions', text: conditionsOf },
];

export function printRuleChanges(changes: readonly RuleChange[]): void {
  for (const { action, name, before, after } of changes) {
    const sides = [before, after].flatMap((rule) => (rule ? [inWords(rule)] : []));
    const shown = sides[0] === sides[1] ? 'its description' : sides.join(' -> ');
    print(oneLine(`${marks[action]} ${name}: ${shown}`));
  }
}

export function inWords(rule: Rule): string {
  const conditions = conditionsOf(rule);
  return `${rule.effect} ${rule.resource_type} ${rule.action}${conditions && ` if ${conditions}`}`;
}

function conditionsOf({ conditions = {} }: Rule): string {
  return Object.entries(conditions)
    .flatMap(([fact, condition]) => testsOf(fact, condition))
    .join(' and ');
}

function testsOf(fact: string, condition: Condition): string[] {
  if (Array.isArray(condition)) return [`${fact} in [${condition.join(', ')}]`];
  if (typeof condition !== 'object') return [`${fact}=${condition}`];
  const { min, max } = condition;
  return [...(min === undefined ? [] : [`${fact}>=${min}`]), ...(max === undefined ? [] : [`${fact}<=${max}`])];
}
