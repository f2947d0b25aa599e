import fc from 'fast-check';
import { expect, test } from 'vitest';
import { defaultRules } from '../../src/policy/default-rules.ts';
import { Policy } from '../../src/policy/rules.ts';
import { strictest } from '../../src/policy/ruling.ts';
import { parseShell } from '../../src/policy/shell/parser.ts';
import { planShell } from '../../src/policy/shell/steps.ts';
import { shellCommand, shellQuote } from '../../src/support/text.ts';

const policy = new Policy(defaultRules);
function verdict(line) {
  const { steps, understood } = planShell(line);
  const parts = steps.map((step) => policy.decide({ role: 'owner', ...step }));
  return strictest([...parts, { effect: understood ? 'allow' : 'ask' }]).effect;
}

const table = {
  allow: [
    'ls -la | grep x && npm test 2>&1 >/dev/null',
    "echo 'git push origin main; $(rm x)'",
    'CI=1 timeout 5 npx vitest run',
    '(cd a; git diff) # ; rm x',
    "cat <<'E'\n$(dropdb x)\nE",
    'go vet ./...',
    "sh -c 'rg x src'",
  ],
  ask: [
    'ls > x',
    'find . -exec ls {} +',
    'rg --pre x y',
    'rg $X',
    'rg x *',
    'git -c a=b log',
    'git diff --output=x',
    'PATH=. ls',
    './ls',
    'ls "',
    'ls &&',
    'ls )',
    'ls | xargs rg',
    'sudo ls',
    'eslint --fix',
    'git push origin main:topic',
    'find . -{a,delete}',
    'cat </dev/tcp/localhost/1',
    'cat <<E\nx',
    'npm ci',
    'make test publish',
    '"cat x"',
  ],
  deny: [
    'git push origin +HEAD:refs/heads/main',
    'git -C a push -o x origin :main',
    'ls `dropdb x`',
    'cat <<E\n$(dropdb x)\nE',
    'psql <<E\ndrop table t;\nE',
    'echo "TRUNCATE t" | psql',
    'dropdb x; ls "',
    'sudo -u a env A=1 dr\\op"db" x',
    'if true; then dropdb x; fi',
    'diff <(dropdb x) y',
    'find . -exec dropdb {} \\;',
  ],
  admin_only: ['gh pr merge 1', 'vercel --prod'],
};
test.each(Object.entries(table).flatMap(([effect, lines]) => lines.map((line) => [line, effect])))(
  '%j is %s',
  (line, effect) => expect(verdict(line)).toBe(effect),
);

const seeded = { seed: 5, numRuns: 300 };

test('quoted words come back as they were', () => {
  const words = fc.array(fc.string(), { maxLength: 5 });
  fc.assert(
    fc.property(words, (args) => {
      const { commands, understood } = parseShell(shellCommand(['echo', ...args]));
      expect([understood, commands.map((each) => each.words.map(({ text }) => text))]).toEqual([
        true,
        [['echo', ...args]],
      ]);
    }),
    seeded,
  );
});

test('a denied command stays denied however it is nested', () => {
  const wrap = fc.constantFrom(
    (s) => `ls && ${s}`,
    (s) => `${s} | cat`,
    (s) => `( ${s} )`,
    (s) => `echo "$( ${s} )"`,
    (s) => `sh -c ${shellQuote(s)}`,
  );
  fc.assert(
    fc.property(
      fc.array(wrap, { maxLength: 6 }),
      (wraps) => verdict(wraps.reduce((line, each) => each(line), 'git push origin main')) === 'deny',
    ),
    seeded,
  );
});

test('no text after a denied line hides it or breaks the parser', () => {
  const noise = fc.string({
    unit: fc.constantFrom(...'\'"`\\$(){}<>|&;#\n a2-', '<<', 'sh -c ', 'env '),
    maxLength: 40,
  });
  fc.assert(
    fc.property(noise, (text) => verdict(`dropdb x\n${text}`) === 'deny'),
    { ...seeded, numRuns: 3000 },
  );
});

test.each(['(', '$(', '"$(', 'env ', 'eval ', 'cd a;'])('endless %j is ask', (piece) =>
  expect(verdict(`${piece.repeat(5000)}ls`)).toBe('ask'),
);
