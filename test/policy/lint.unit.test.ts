import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Candidates } from '../../src/policy/compare/candidates.ts';
import { Reading } from '../../src/policy/compare/reading.ts';
import { Glob } from '../../src/policy/glob.ts';
import { lint, ruleWarnings } from '../../src/policy/lint.ts';
import { effects } from '../../src/policy/rules.ts';

const rulesOf = (count, fieldsAt) =>
  Array.from({ length: count }, (_, at) => ({
    name: `rule_${at}`,
    resource_type: 'git',
    action: 'push',
    effect: effects[at % effects.length],
    ...fieldsAt(at),
  }));

function isUsable(pattern) {
  try {
    return Boolean(new Glob(pattern, 'grant'));
  } catch {
    return false;
  }
}

const pieces = [
  'a',
  'a',
  'A',
  'b',
  '/',
  '*',
  '*',
  '**',
  '**/',
  '?',
  '[ab]',
  ']',
  '\\a',
  '1',
  './',
  'é',
  'e\u0301',
  'Σ',
  'ς',
  '한',
];
const text = fc
  .array(fc.constantFrom(...pieces), { minLength: 1, maxLength: 3 })
  .map((parts) => parts.join(''))
  .filter(isUsable);
const number = fc.integer({ min: 0, max: 3 });
const scalar = fc.oneof(
  { arbitrary: text, weight: 8 },
  { arbitrary: number, weight: 1 },
  { arbitrary: fc.boolean(), weight: 1 },
);
const condition = fc.oneof(
  { arbitrary: scalar, weight: 6 },
  { arbitrary: fc.array(scalar, { maxLength: 3 }), weight: 2 },
  {
    arbitrary: fc.record({ min: number, max: number }, { requiredKeys: [] }).filter(({ min, max }) => !(min > max)),
    weight: 1,
  },
);
const anyRules = fc
  .array(
    fc.record({
      resource_type: fc.constantFrom('git', 'git', 'git', 'file', '*'),
      action: fc.constantFrom('push', 'push', 'push', 'write', '*'),
      effect: fc.constantFrom(...effects),
      conditions: fc.dictionary(fc.constantFrom('branch', 'path', 'paths'), condition, { minKeys: 1, maxKeys: 2 }),
    }),
    { maxLength: 36, size: 'max' },
  )
  .map((rules) => rulesOf(rules.length, (at) => rules[at]));

function pairwise(rules) {
  const readings = rules.map((rule) => new Reading(rule));
  return readings.flatMap((reading) => {
    const { name, effect } = reading.rule;
    const winner = readings.find((other) => other.beats(reading));
    const lifted = readings.filter(
      (other) => effect === 'admin_only' && other.rule.effect === 'deny' && reading.meets(other),
    );
    return [
      ...(winner ? [`${name}: can never win: ${winner.rule.name}`] : []),
      ...lifted.map(({ rule }) => `${name}: overrides ${rule.name}`),
    ];
  });
}

const ofPairs = (rules) =>
  ruleWarnings(rules).flatMap((line) => /^\w+: (can never win:|overrides) \w+/.exec(line)?.[0] ?? []);

test('lint finds what comparing every pair finds', () => {
  fc.assert(fc.property(anyRules, (rules) => void expect(ofPairs(rules)).toEqual(pairwise(rules))));
});

const shapes = {
  branches: (at) => ({ repo: 'acme/*', branch: [`team-${at}/*`, `release-${at}`] }),
  grid: (at) => ({ repo: `acme/app-${at % 40}-x`, branch: `team-${Math.floor(at / 40)}-x/*` }),
  endings: (at) => ({ branch: at % 3 ? `*-t${at}` : `fix-t${at}` }),
  sizes: (at) => ({ size_mb: { min: at, max: at } }),
};

test.each(Object.keys(shapes))('among rules on %s, each is compared with a few', (shape) => {
  const readings = rulesOf(1000, (at) => ({ conditions: shapes[shape](at) })).map((rule) => new Reading(rule));
  const candidates = new Candidates(readings, () => {});
  const pairs = readings.flatMap((each) => [...candidates.toBeat(each), ...candidates.deniesToMeet(each)]);
  expect(pairs.length).toBeLessThan(10 * readings.length);
});

test('a large policy is compared too', () => {
  const rules = rulesOf(2000, (at) => ({ conditions: { branch: `team-${at === 1999 ? 2 : at}/*` } }));
  expect(ofPairs(rules)).toEqual(['rule_2: can never win: rule_1999', 'rule_1999: overrides rule_2']);
});

test.each([
  ['every pair is a finding', 1000, (at) => ({ conditions: { paths: `folder-${at}-x` } })],
  [
    'each comparison is long',
    4,
    () => ({ conditions: { branch: Array.from({ length: 2000 }, (_, at) => `a*${at}*`) } }),
  ],
])('where %s, lint cuts its work short and says so', (_, count, fieldsAt) => {
  const findings = lint([
    ...rulesOf(count, fieldsAt),
    ...rulesOf(1, () => ({ name: 'last', action: 'psuh', effect: 'allow' })),
  ]);
  expect(findings.filter(({ kind }) => kind === 'not_compared')).toHaveLength(1);
  expect(findings.at(-1)).toMatchObject({ rule: 'last', kind: 'unknown_name' });
});
