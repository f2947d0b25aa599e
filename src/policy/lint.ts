import { Candidates } from './compare/candidates.ts';
import { Reading } from './compare/reading.ts';
import { defaultRules } from './default-rules.ts';
import { impossibleConditions, unknownNamesIn } from './never-matches.ts';
import type { Rule } from './rules.ts';

export interface Finding {
  rule: string;
  kind: 'unknown_name' | 'never_wins' | 'overrides_deny' | 'not_compared';
  message: string;
}

/** Rules can be written so that each must be compared with all, and the emulator answers nobody meanwhile. */
const MOST_EFFORT = 3_000_000;
const MOST_OVERRIDES = 50_000;

class OutOfEffort extends Error {}

const meaningOf = ({ name, resource_type, action, conditions = {}, effect }: Rule): string =>
  JSON.stringify([name, resource_type, action, conditions, effect]);

/** What is probably a mistake, though it is a valid policy. */
export function lint(rules: readonly Rule[]): Finding[] {
  const compared = compare(rules);
  const firstCut = compared.findIndex(({ isCut }) => isCut);
  return rules.flatMap((rule, at) => {
    const found = (kind: Finding['kind'], messages: string[]): Finding[] =>
      messages.map((message) => ({ rule: rule.name, kind, message }));
    const { winner, lifted = [] } = compared[at] ?? {};
    return [
      ...found('unknown_name', unknownNamesIn(rule)),
      ...found('never_wins', [
        ...impossibleConditions(rule),
        ...(winner ? [`can never win: ${winner.name} (${winner.effect}) matches whatever it matches`] : []),
      ]),
      ...found(
        'overrides_deny',
        lifted.map(({ name }) => `overrides ${name}: where both match, an admin can approve what that denies`),
      ),
      ...found('not_compared', [
        ...(at === firstCut
          ? [`there are over ${MOST_OVERRIDES} overrides, so from this rule on only the first of each is listed`]
          : []),
        ...(at === compared.length
          ? [
              `too many rules overlap, so the last ${rules.length - at}, from this one on, are each judged alone. Lint the rules in parts`,
            ]
          : []),
      ]),
    ];
  });
}

/** For each rule in order, as far as the limits allow: the first rule that beats it, and the denials that it lifts. */
function compare(rules: readonly Rule[]): { winner: Rule | undefined; lifted: Rule[]; isCut: boolean }[] {
  let [effort, overrides] = [0, 0];
  const spend = (more: number): void => {
    effort += more;
    if (effort > MOST_EFFORT) throw new OutOfEffort();
  };
  const readings = rules.map((rule) => new Reading(rule));
  const candidates = new Candidates(readings, spend);
  // How two default rules stand to each other is meant, for as long as neither is changed.
  const meanings = new Map(defaultRules.map((rule) => [rule.name, meaningOf(rule)]));
  const defaults = new Set(
    rules.filter((rule) => meanings.has(rule.name) && meanings.get(rule.name) === meaningOf(rule)),
  );

  function* among(places: Iterable<number>, reading: Reading, test: (other: Reading) => boolean): Generator<Rule> {
    for (const at of places) {
      const other = readings[at];
      if (other && !(defaults.has(reading.rule) && defaults.has(other.rule)) && test(other)) yield other.rule;
    }
  }

  const compared: ReturnType<typeof compare> = [];
  try {
    for (const reading of readings) {
      const [winner] = among(candidates.toBeat(reading), reading, (other) => {
        const outranks = other.outranks(reading);
        spend(outranks ? other.effortWith(reading) : 1 / 16);
        return outranks && other.beats(reading);
      });
      const denies = reading.rule.effect === 'admin_only' ? candidates.deniesToMeet(reading) : [];
      const meeting = among(denies, reading, (other) => {
        spend(reading.effortWith(other, 'paths'));
        return reading.meets(other);
      });
      const [first] = overrides > MOST_OVERRIDES ? meeting : [];
      const lifted = first ? [first] : [...meeting];
      compared.push({ winner, lifted, isCut: first !== undefined });
      overrides += lifted.length;
    }
  } catch (error) {
    if (!(error instanceof OutOfEffort)) throw error;
  }
  return compared;
}

/** What to tell someone who applies these rules. */
export function ruleWarnings(rules: readonly Rule[]): string[] {
  return lint(rules).map(({ rule, message }) => `${rule}: ${message}`);
}
