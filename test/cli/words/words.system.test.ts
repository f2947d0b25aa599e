import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { World } from '../../support/world.js';

const world = new World();
beforeAll(() =>
  world.must(`x1 agent add builder; git init -q seed; git -C seed commit -qm One --allow-empty
    x1 repo add acme/app --from seed
    echo token | x1 forge add work --kind git --url http://127.0.0.1:1 --token-stdin`),
);
afterAll(() => world.close());
const slugs = async () => (await world.json('agent list')).map(({ slug }: { slug: string }) => slug);

describe('an alias', () => {
  test.each([
    ['attachments ls', 'attachment list'],
    ['repo view acme/app --json', 'repo show acme/app --json'],
    ['agent create builder', 'agent add builder'],
    ['agent delete nobody', 'agent remove nobody'],
    ['session stop 12345678', 'session cancel 12345678'],
    ['token remove --help', 'token revoke --help'],
    ['policy check git push --file none.yaml', 'policy check git push --policy none.yaml'],
    ['version', '--version'],
  ])('x1 %s prints and exits as x1 %s does', async (alias, main) => {
    expect(await world.x1(alias)).toEqual(await world.x1(main));
  });

  test('makes the change, and is refused inside a session as its command is', async () => {
    await world.ok('agents new spare');
    const agent = await world.session('--repo acme/app --dir ws');
    const refusal = await agent.x1('repo remove acme/app');
    expect(refusal.code).toBe(3);
    for (const line of ['repo rm', 'repos delete', 'repo:delete'])
      expect(await agent.x1(`${line} acme/app`)).toEqual(refusal);
    for (const line of ['token create', 'tokens new', 'policy hooks install claude-code --user'])
      expect([line, (await agent.x1(line)).code]).toEqual([line, 3]);
    expect(await slugs()).toContain('spare');
    await world.ok('agent rm spare');
    expect(await slugs()).toEqual(['builder']);
  });

  test("of `run` leaves the command's words alone", async () => {
    expect(await world.ok('session run --repo acme/app --dir ws2 printf %s, ls --help')).toBe('ls,--help,');
  });
});

describe('a slip', () => {
  test.each([
    ['agent remvoe builder', '`x1 agent remove`'],
    ['remove agent builder', '`x1 agent remove`'],
    ['agnet --help', '`x1 agent`'],
    ['agent remove builder --jsno', '`--json`'],
    ['agent add other --runtime codx', '`--runtime codex`'],
    ['policy hook install prepush', '`pre-push`'],
    ['run --sandbx true', '`--sandbox`'],
    ['run --push true', '`--allow-push`'],
    ['run --no-alow-push true', '`--no-allow-push`'],
    ['auth login --with-tokn', '`--token-stdin`'],
    ['agent remove bulder', '"builder"'],
    ['attachment add acme/app --agent builder --forge wrok', '"work"'],
    ['forge remove wrok', '"work"'],
    ['auth unlink --forge wrok', '"work"'],
    ['profile use locl', '"local"'],
    ['policy remove deny_push_mian', '"deny_push_main"'],
  ])('x1 %s asks about %s', async (line, meant) => {
    expect(await world.x1(line)).toMatchObject({
      code: 2,
      stdout: '',
      stderr: expect.stringContaining(`Did you mean ${meant}?`),
    });
  });

  test('has run nothing', async () => {
    expect(await slugs()).toEqual(['builder']);
    expect(await world.ok('forge list')).toContain('work');
    expect(await world.ok('policy list')).toContain('deny_push_main');
  });

  test('in a verb shows the commands, and none of the values', async () => {
    const { code, stderr } = await world.x1('secret put NAME hunter2');
    expect([code, stderr]).toEqual([2, expect.stringMatching(/secret list .*secret set /s)]);
    expect(stderr).not.toContain('hunter2');
  });

  test("inside a session names no agent but the session's", async () => {
    const agent = await world.session('--repo acme/app --dir ws3');
    expect((await agent.x1('attachment list --agent bulder')).stderr).not.toContain('builder');
  });
});

describe('help', () => {
  test('starts with the daily line, ends with the plumbing, and is short', async () => {
    const help = await world.ok('--help');
    expect(help).toMatch(/\$ x1 run claude\n\nEVERY DAY\n {2}run .*\n {2}ssh [^\n]*\n\n.*docs\/guide\.md/s);
    expect(help.split('\n').length).toBeLessThan(60);
    for (const same of [[], ['help'], ['-h']]) expect(await world.ok(same)).toBe(help);
  });

  test("lists a topic's commands in their main words, and no hidden one", async () => {
    const help = await world.ok('session');
    expect(help).toMatch(/session cancel .*session owner set /s);
    expect(help).not.toMatch(/session (stop|serve)/);
    for (const same of ['sessions', 'help session', '--help session']) expect(await world.ok(same)).toBe(help);
  });

  test("names a command's aliases, and those of its flags", async () => {
    expect(await world.ok('help pr add')).toMatch(/\(also\s+--wait\).*ALIASES\n {2}\$ x1 pr add\n/s);
  });
});
