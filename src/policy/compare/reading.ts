import { type Condition, Policy, type Rule, type Scalar, strictness } from '../rules.ts';

export type Bounds = Exclude<Condition, Scalar | Scalar[]>;

/** What makes a condition slow to compare. Each character of a literal is tried in each state of a pattern. */
interface Weights {
  size: number;
  literals: number;
  states: number;
}

interface ReadCondition extends Weights {
  alternatives: (Scalar | Bounds)[];
  holds(value: Scalar): boolean;
}

export const isBounds = (condition: Scalar | Bounds): condition is Bounds => typeof condition === 'object';
export const isLiteral = (value: Scalar): boolean => !/[*?[\\]/.test(String(value));
export const literalStart = (value: Scalar): string =>
  String(value)
    .toLowerCase()
    .replace(/[*?[\\].*/s, '');
export const literalEnd = (value: Scalar): string =>
  String(value)
    .toLowerCase()
    .replace(/^.*[*?\]\\]/s, '');

function weightsOf(alternatives: readonly (Scalar | Bounds)[]): Weights {
  const weights = { size: alternatives.length, literals: 0, states: 0 };
  for (const text of alternatives.filter((each) => typeof each === 'string')) {
    weights.size += text.length / 16;
    if (isLiteral(text)) weights.literals += text.length / 8;
    else weights.states += 1 + text.replace(/^[^*]*/, '').length;
  }
  return weights;
}

/** Compares rules by what they match. Single values are put to the evaluator itself, so the two cannot disagree. */
export class Reading {
  readonly rule: Rule;
  readonly conditions: Map<string, ReadCondition>;

  constructor(rule: Rule) {
    this.rule = rule;
    this.conditions = new Map(
      Object.entries(rule.conditions ?? {}).map(([fact, condition]) => {
        const { resource_type, action } = rule;
        let alone: Policy | undefined;
        const holds = (value: Scalar): boolean => {
          alone ??= new Policy([{ ...rule, conditions: { [fact]: condition } }]);
          return alone.decide({ resource_type, action, role: 'owner', facts: { [fact]: value } }).rule !== null;
        };
        const alternatives = [condition].flat();
        return [fact, { alternatives, holds, ...weightsOf(alternatives) }];
      }),
    );
  }

  /** The most that comparing it with the other can cost, in about a microsecond each. */
  effortWith(other: Reading, ignoredFact?: string): number {
    let effort = 1 + this.conditions.size;
    for (const [fact, mine] of this.conditions) {
      const theirs = fact === ignoredFact ? undefined : other.conditions.get(fact);
      if (theirs) effort += mine.size * theirs.size + mine.states * theirs.literals + theirs.states * mine.literals;
    }
    return effort;
  }

  /** Whether it decides where both match: by its effect, and then by its name. */
  outranks({ rule }: Reading): boolean {
    const { effect, name } = this.rule;
    return effect === rule.effect ? name < rule.name : strictness(effect) > strictness(rule.effect);
  }

  /** Only where that is certain. Of two rules with one effect, only one that says the same is beaten. */
  beats(other: Reading): boolean {
    return (
      this.outranks(other) && this.includes(other) && (this.rule.effect !== other.rule.effect || other.includes(this))
    );
  }

  /** Whether one action might match both rules. */
  meets(other: Reading): boolean {
    const shares = (field: 'resource_type' | 'action'): boolean =>
      this.rule[field] === '*' || other.rule[field] === '*' || this.rule[field] === other.rule[field];
    if (!shares('resource_type') || !shares('action')) return false;
    return [...this.conditions].every(([fact, mine]) => {
      const theirs = other.conditions.get(fact);
      // One push can change a path of each.
      if (!theirs || fact === 'paths') return true;
      return mine.alternatives.some((a) =>
        theirs.alternatives.some((b) => {
          if (isBounds(a) && isBounds(b))
            return (a.min ?? -Infinity) <= (b.max ?? Infinity) && (b.min ?? -Infinity) <= (a.max ?? Infinity);
          if (!isBounds(a) && isLiteral(a) && theirs.holds(a)) return true;
          if (!isBounds(b) && isLiteral(b) && mine.holds(b)) return true;
          if (isBounds(a) || isBounds(b) || (fact !== 'path' && (isLiteral(a) || isLiteral(b)))) return false;
          const [startA, startB, endA, endB] = [literalStart(a), literalStart(b), literalEnd(a), literalEnd(b)];
          const startsAgree = startA.startsWith(startB) || startB.startsWith(startA);
          return startsAgree && (fact === 'path' || endA.endsWith(endB) || endB.endsWith(endA));
        }),
      );
    });
  }

  private includes(other: Reading): boolean {
    const spans = (field: 'resource_type' | 'action'): boolean => ['*', other.rule[field]].includes(this.rule[field]);
    if (!spans('resource_type') || !spans('action')) return false;
    return [...this.conditions].every(([fact, mine]) =>
      other.conditions
        .get(fact)
        ?.alternatives.every((inner) =>
          !isBounds(inner) && isLiteral(inner)
            ? mine.holds(inner)
            : mine.alternatives.some((outer) => contains(outer, inner, this.rule.effect !== 'allow')),
        ),
    );
  }
}

function contains(outer: Scalar | Bounds, inner: Scalar | Bounds, starCrossesFolders: boolean): boolean {
  if (isBounds(outer) && isBounds(inner))
    return (outer.min ?? -Infinity) <= (inner.min ?? -Infinity) && (outer.max ?? Infinity) >= (inner.max ?? Infinity);
  if (isBounds(outer) || isBounds(inner)) return false;
  const isPrefix = starCrossesFolders && /^[^*?[\\]*\*+$/.test(String(outer));
  return outer === inner || (isPrefix && literalStart(inner).startsWith(literalStart(outer)));
}
