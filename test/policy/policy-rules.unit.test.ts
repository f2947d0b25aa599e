import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { policySchema, policySchemaPath } from '../../scripts/generate/policy-schema.js';
import { policyFileSchema } from '../../src/api/rule-schema.ts';
import { parseData } from '../../src/cli/data-file/read.ts';
import { parseFacts } from '../../src/cli/policy/facts.ts';
import { defaultRules } from '../../src/policy/default-rules.ts';
import { lint } from '../../src/policy/lint.ts';
import { roles } from '../../src/policy/roles.ts';
import { effects, Policy, strictness } from '../../src/policy/rules.ts';
import { toolNames, tools } from '../../src/policy/tools.ts';

const defaults = new Policy(defaultRules);
function decide(policy, words, role = 'owner') {
  const [resource_type, action, ...settings] = words.split(' ');
  return policy.decide({ role, resource_type, action, facts: parseFacts(settings) });
}
const rule = (name, effect, conditions?, action = 'push') => ({
  name,
  resource_type: 'git',
  action,
  effect,
  conditions,
});
const read = (text) => parseData('p.yaml', text, policyFileSchema()).data.rules;
const withConditions = (text) =>
  `rules:\n  - name: a\n    resource_type: git\n    action: push\n    effect: deny\n    conditions:\n      ${text}\n`;

// The action; its effect for an owner, an admin and a member; the rules that match, the deciding one first.
const table = [
  ['file read', 'allow allow allow', 'allow_file_reads'],
  ['command search', 'allow allow deny', 'allow_repo_search'],
  ['command analyze', 'allow allow deny', 'allow_static_analysis'],
  ['command test', 'allow allow deny', 'allow_tests'],
  ['file write', 'ask ask ask', 'ask_file_writes'],
  ['command execute', 'ask ask deny', 'ask_command_execute'],
  ['command install', 'ask ask deny', 'ask_dependency_install'],
  ['command migrate', 'ask ask deny', 'ask_db_migrate'],
  ['git commit', 'ask ask ask', 'ask_git_commit'],
  ['git push branch=fix', 'ask ask ask', 'ask_git_push'],
  ['network read', 'ask ask ask', 'ask_network'],
  ['network write', 'ask deny deny', 'ask_network'],
  ['git create_pr', 'ask ask ask', 'ask_pr_create'],
  ['secret read scope=production', 'deny deny deny', 'deny_production_secrets'],
  ['secret read scope=staging', 'ask ask deny', ''],
  ['command destructive_db', 'deny deny deny', 'deny_destructive_db'],
  ['file delete size_mb=10', 'deny deny deny', 'deny_large_delete'],
  ['file delete size_mb=9.99', 'ask deny deny', ''],
  ['git push branch=main', 'deny deny deny', 'deny_push_main ask_git_push'],
  ['deploy execute environment=production', 'admin_only deny deny', 'admin_deploy_prod deny_production_deploy'],
  ['deploy read environment=staging', 'ask ask deny', ''],
  ['git merge', 'admin_only admin_only admin_only', 'admin_merge_pr'],
  ['secret write', 'admin_only admin_only deny', 'admin_write_secrets'],
  ['secret rotate', 'admin_only admin_only deny', 'admin_rotate_secrets'],
  ['policy write', 'admin_only admin_only deny', 'admin_modify_policies'],
  ['project read', 'ask ask ask', ''],
  ['project write', 'ask ask deny', ''],
  ['organization write', 'ask ask deny', ''],
  ['user write', 'ask ask deny', ''],
  ['integration write', 'ask ask deny', ''],
  ['audit read', 'ask ask deny', ''],
  ['task execute', 'ask deny ask', ''],
];

test.each(table)('%s is %s', (words, byRole, matched) => {
  expect(roles.map((role) => decide(defaults, words, role).effect).join(' ')).toBe(byRole);
  expect(
    decide(defaults, words)
      .matched.map(({ name }) => name)
      .join(' '),
  ).toBe(matched);
});

test('the table has all 22 default rules', () => {
  const named = new Set(table.flatMap(([, , matched]) => matched.split(' ')).filter(Boolean));
  expect(named).toEqual(new Set(defaultRules.map(({ name }) => name)));
  expect(named.size).toBe(22);
});

test('every tool has its class and its effect', () => {
  const verdict = (tool) => `${tool.classification} ${defaults.decide({ role: 'owner', ...tool, facts: {} }).effect}`;
  expect(Object.fromEntries(toolNames.map((name) => [name, verdict(tools[name])]))).toEqual({
    read_file: 'safe allow',
    search_files: 'safe allow',
    list_directory: 'safe allow',
    inspect_repo: 'safe allow',
    get_git_diff: 'safe allow',
    write_file: 'destructive ask',
    apply_patch: 'destructive ask',
    run_command: 'dangerous ask',
    run_tests: 'safe allow',
    create_commit: 'significant ask',
  });
});

test.each([
  ['deny', { branch: 'release/*' }, 'branch=Release/1/2', 'branch=releases'],
  ['allow', { branch: 'release/*' }, 'branch=release/1', 'branch=release/1/2'],
  ['deny', { branch: ['a', 'b*'], force: true }, 'branch=bc force=yes', 'branch=bc'],
  ['deny', { size_mb: { min: 1, max: 2 } }, 'size_mb=2', 'size_mb=2.1'],
  ['deny', { paths: '.github' }, 'paths=a paths=.github/ci.yml', 'paths=a paths=b'],
  ['allow', { paths: 'docs' }, 'paths=docs/a paths=docs/b', 'paths=docs/a paths=b'],
])('%s on %j holds for %s and not for %s', (effect, conditions, holds, fails) => {
  const policy = new Policy([rule('a', effect, conditions)]);
  expect([holds, fails].map((facts) => decide(policy, `git push ${facts}`).decidedBy)).toEqual(['rule', 'default']);
});

const pattern = fc.constantFrom('main', 'Main', 'a/b', 'a/*', 'a/**', '*', 'm*', '*b', 'a/?');
const size = fc.nat(4);
const anyRule = fc.record({
  resource_type: fc.constantFrom('git', '*'),
  action: fc.constantFrom('push', 'merge', '*'),
  effect: fc.constantFrom(...effects),
  conditions: fc.record(
    {
      branch: fc.oneof(pattern, fc.array(pattern, { minLength: 1, maxLength: 2 })),
      size_mb: fc.oneof(size, fc.record({ min: size }), fc.record({ max: size })),
    },
    { requiredKeys: [] },
  ),
});
const anyRules = fc.array(anyRule).map((rules) => rules.map((each, at) => ({ name: `r${at}`, ...each })));
const anyQuestion = fc.record({
  role: fc.constantFrom(...roles),
  resource_type: fc.constantFrom('git', 'git', 'file'),
  action: fc.constantFrom('push', 'merge'),
  facts: fc.record({ branch: fc.constantFrom('main', 'MAIN', 'a/b', 'a/b/c', 'x'), size_mb: size }),
});
const holdsAlways = (property) => fc.assert(property, { seed: 5, numRuns: 400 });

test('the order of rules never matters', () => {
  const shuffled = anyRules.chain((rules) =>
    fc.tuple(fc.constant(rules), fc.shuffledSubarray(rules, { minLength: rules.length })),
  );
  holdsAlways(
    fc.property(shuffled, anyQuestion, ([rules, others], question) => {
      expect(new Policy(others).decide(question)).toEqual(new Policy(rules).decide(question));
    }),
  );
});

test('adding a rule never lowers a matched effect', () => {
  holdsAlways(
    fc.property(anyRules, anyRule, anyQuestion, (rules, added, question) => {
      const before = new Policy(rules).decide(question);
      fc.pre(before.decidedBy !== 'default');
      const after = new Policy([{ name: 'added', ...added }, ...rules]).decide(question);
      expect(strictness(after.effect)).toBeGreaterThanOrEqual(strictness(before.effect));
    }),
  );
});

test('what lint calls beaten never decides, and it misses no overridden deny', () => {
  holdsAlways(
    fc.property(anyRules, anyQuestion, (rules, question) => {
      const { rule: winner, matched } = new Policy(rules).decide(question);
      const about = lint(rules).filter((finding) => finding.rule === winner?.name);
      expect(about.filter(({ message }) => message.startsWith('can never win'))).toEqual([]);
      for (const { name } of matched.filter(({ effect }) => effect === 'deny' && winner.effect === 'admin_only'))
        expect(about.map(({ message }) => message.split(':')[0])).toContain(`overrides ${name}`);
    }),
  );
});

test.each([
  [defaultRules, []],
  [
    [...defaultRules, rule('mine', 'admin_only', { branch: 'main' })],
    ['deny_push_main never_wins', 'mine overrides_deny'],
  ],
  [
    defaultRules.map((each) => (each.name === 'admin_deploy_prod' ? { ...each, conditions: {} } : each)),
    ['deny_production_deploy never_wins', 'admin_deploy_prod overrides_deny'],
  ],
  [[{ ...rule('a', 'deny'), resource_type: 'gti' }], ['a unknown_name']],
  [[rule('a', 'deny', { brnch: 'x' }, 'psuh')], ['a unknown_name', 'a unknown_name']],
  [[rule('a', 'deny', { path: 'x' })], ['a never_wins']],
  [[rule('a', 'allow', { branch: 'x/y*' }), rule('b', 'ask', { branch: 'x/*' })], ['a never_wins']],
  [[rule('a', 'allow', { branch: 'x/*' }), rule('b', 'ask', { branch: 'x/y*' })], []],
  [[rule('a', 'ask'), rule('b', 'ask')], ['b never_wins']],
  [[rule('a', 'ask'), rule('b', 'ask', { force: true })], []],
  [[rule('a', 'deny', { branch: 'main' }), rule('b', 'admin_only', { force: true })], ['b overrides_deny']],
  [[rule('a', 'deny', { branch: 'main' }), rule('b', 'admin_only', { branch: 'release/*' })], []],
])('lint, case %#', (rules, findings) => {
  expect(lint(rules).map((finding) => `${finding.rule} ${finding.kind}`)).toEqual(findings);
});

test('a file is read as its author meant it, and any rules survive being written', () => {
  expect(read(withConditions('{branch: [1.10, main], force: yes}'))[0].conditions).toEqual({
    branch: ['1.10', 'main'],
    force: true,
  });
  expect(read(withConditions('branch: a').replace('git', '" Git"'))[0].resource_type).toBe('git');
  holdsAlways(fc.property(anyRules, (rules) => void expect(read(JSON.stringify({ rules }))).toEqual(rules)));
});

test.each([
  [withConditions('branch: "a["'), 'p.yaml:7: rules[0].conditions.branch: pattern a[ ends inside'],
  [withConditions('branch: []'), 'p.yaml:7: rules[0].conditions.branch: an empty list'],
  [withConditions('branch:'), 'p.yaml:7: rules[0].conditions.branch: expected a value'],
  [withConditions('tag: v1'), 'p.yaml:7: rules[0].conditions.tag: expected true or false'],
  [withConditions('size_mb: {min: 2, max: 1}'), 'min is greater than max'],
  [withConditions('branch: a').replace('conditions', 'when'), 'p.yaml:6: rules[0].when: unknown key'],
  [
    `${withConditions('branch: a')}  - {name: a, resource_type: git, action: push, effect: ask}`,
    'p.yaml:8: rules[1].name: an earlier',
  ],
  ['version: 2\nrules: []', 'p.yaml:1: version: expected 1'],
])('a bad file is refused with line and field, case %#', (text, message) => {
  expect(() => read(text)).toThrow(message);
});

test('the published schema is the one that x1 uses; if not, run `npm run generate`', async () => {
  expect(JSON.parse(readFileSync(policySchemaPath, 'utf8'))).toEqual(await policySchema());
});
