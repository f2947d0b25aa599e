// A change says what it replaced, and a removal what goes with it.

import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { setUpExample } from '../support/forge.js';
import { serve } from '../support/http.js';
import { lacks } from '../support/needs.js';
import { until, World } from '../support/world.js';

const world = new World();
beforeAll(async () => {
  const receiver = await world.use(serve((_, response) => response.end()));
  world.env.HOOKS = receiver.url;
  await world.ok('emulator start --allow-private-webhooks');
  await setUpExample(world);
  await world.must(`git init -q source; git -C source commit -q --allow-empty -m First
    x1 repo add notes --from source; x1 user add ann`);
});
afterAll(() => world.close());

async function said(args: string, input = '', env = {}): Promise<string> {
  const { code, stderr } = await world.x1(args, { input, env });
  expect(code, stderr).toBe(0);
  return stderr;
}

describe('a change', () => {
  test.each([
    [
      'attachment set acme/app --agent builder --read-only-path',
      '.github',
      'docs',
      'read_only_paths: [.github] -> [docs] (dropped .github)',
    ],
    ['acl set ann --read-path **', '--deny-path keys', '--write-path docs', 'deny: [keys] -> [] (dropped keys)'],
    ['user set-role ann', 'admin', 'member', 'role: admin -> member'],
    ['note add main', 'first', 'second', 'It replaced:\n  first'],
    ['identity', 'set --name Ann --email ann@example.com', 'set --email a@example.com', 'ann@example.com -> a@'],
    ['identity', 'set --from-git', 'remove', 'name: Person -> x1agent[bot]'],
  ])('%s: %s, then %s', async (command, first, second, replaced) => {
    await said(`${command} ${first}`);
    expect(await said(`${command} ${second}`)).toContain(replaced);
    expect(await said(`${command} ${second}`)).toContain('Nothing to change');
  });

  test('add over an attachment changes nothing, and says what differs', async () => {
    expect(await world.x1('attachment add acme/docs --agent builder --allow-push')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('allow_push: false -> true'),
    });
  });

  test('the profile in use is no change', async () => {
    expect(await said('profile use local')).toContain('Nothing to change');
  });

  test('a replaced secret is named, and never shown', async () => {
    const hook = `webhook add ${world.env.HOOKS}/hook`;
    await said('forge add spare --kind git --url https://one.invalid --token-stdin', 'hunter2');
    await said('secret set TOKEN', 'hunter2');
    await said(`${hook} --secret-stdin`, 'hunter2');
    const output = [
      await said('forge add spare --kind git --url https://two.invalid --token-stdin --replace', 'hunter3'),
      await said('secret set TOKEN', 'hunter3'),
      await said(hook),
    ].join('');
    expect(output).toMatch(/one.invalid -> https:\/\/two.*credential is replaced.*replaces version 1.*had is gone/s);
    expect(output).not.toContain('hunter');
  });

  test('a setting that does nothing here says so', async () => {
    const file = (more: string) => `agents: {builder: [{repo_full_name: acme/docs${more}}]}`;
    expect(await said('attachment apply - --dry-run', file(', auto_push: true'))).toContain('auto_push is stored, but');
    expect(await said('attachment apply - --dry-run', file(''))).not.toContain('warning');
    expect(await said('agent add coder --runtime codex')).toContain('--runtime is stored, but does nothing');
    expect(await said('agent add plain')).not.toContain('warning');
    expect(
      await said('attachment add acme/app --agent plain --forge work --allow-push --allow-workflows --forge-api write'),
    ).toMatch(/--allow-workflows does nothing on a forge of kind git.*--forge-api write does nothing/s);
  });
});

describe('identity', () => {
  test("a session that commits as the bot says how to change that, and git's identity does", async () => {
    const run = 'run --agent builder --dir space -- true';
    expect(await said(run)).toContain(
      "Commits will be x1agent[bot]'s. To make them yours, run: x1 identity set --from-git",
    );
    await said('identity set --from-git');
    const start = await said(run);
    expect(start).toContain('committing as Person <person@example.com>');
    expect(start).not.toContain('identity set');
  });

  test('one part alone takes the other from git, even where git lacks the given one', async () => {
    const gitWith = (text: string) => ({ GIT_CONFIG_GLOBAL: world.write('other', `[user]\nuseConfigOnly\n${text}\n`) });
    await said('identity remove');
    expect(await world.x1('identity set --from-git', { env: gitWith('') })).toMatchObject({ code: 2 });
    expect(await said('identity set --email bo@example.com', '', gitWith('name = Bo'))).toContain('Took the name Bo');
    expect(await world.json('identity set --name Bob')).toEqual({ name: 'Bob', email: 'bo@example.com' });
  });
});

describe.skipIf(process.platform !== 'linux' || lacks('script'))('on a terminal', () => {
  async function onTerminal(command: string, answer?: string) {
    const { child, seen, done } = world.start('script', ['-qec', `x1 ${command}`, '/dev/null'], { keepStdin: true });
    if (answer !== undefined) {
      await until(() => seen.stdout.includes('[y/N]') || child.exitCode !== null);
      child.stdin.write(answer);
    }
    return done;
  }

  test('an agent with 60 attachments and a session goes only on a yes', async () => {
    const entries = Array.from({ length: 59 }, (_, at) => ({ repo_full_name: `a/r${at}`, forge: 'work', branch: 'x' }));
    await said('attachment add acme/app --agent coder --forge work');
    const session = await world.session('--agent coder --dir coder');
    await said('attachment apply -', JSON.stringify({ agents: { coder: entries } }));
    for (const no of ['n\n', '\n', '\u0003', '\u0004']) {
      const { code, stdout } = await onTerminal('agent remove coder', no);
      expect(code).toBe(1);
      expect(stdout).toMatch(/60 attachments: .* and 55 more\s+1 running session: .*nothing was changed/s);
    }
    expect(await world.json('attachment list --agent coder')).toHaveLength(60);
    expect((await onTerminal('agent remove coder', 'y\n')).code).toBe(0);
    expect((await session.sh('git -C app fetch')).code).not.toBe(0);
    expect(await world.ok('agent list')).not.toContain('coder');
  });

  beforeAll(async () => {
    world.write('none.yaml', 'agents: {plain: []}');
    world.write('rules.yaml', 'rules: [{name: mine, resource_type: git, action: push, effect: deny}]');
    await world.must(`x1 attachment add notes --agent builder; x1 token add --user ann --label laptop
      x1 user add bo; x1 acl set bo --read-path '**'; x1 webhook add $HOOKS/second`);
  });

  test.each([
    ['attachment apply none.yaml --prune', 'attachment list', /1 attachment: acme\/app on plain/],
    ['policy apply rules.yaml --prune', 'policy list', /\d+ rules: /],
    ['forge remove spare', 'forge list', /stored credential for https:\/\/two.invalid/],
    ['secret remove TOKEN', 'secret list', /2 versions of TOKEN/],
    ['user remove bo', 'user list', /1 ACL: notes/],
    ['webhook remove $HOOKS/second', 'webhook list', /signing secret and the deliveries/],
    [
      'repo remove notes --purge',
      'repo list',
      /git data.*1 ACL: ann.*1 token: laptop.*1 webhook.*1 attachment: builder/s,
    ],
  ])('%s asks, unless it has --yes', async (command, list, losses) => {
    const before = await world.ok(list);
    expect(await onTerminal(command, 'n\n')).toMatchObject({ code: 1, stdout: expect.stringMatching(losses) });
    expect(await world.ok(list)).toBe(before);
    expect(await onTerminal(`${command} --yes`)).toMatchObject({
      code: 0,
      stdout: expect.not.stringContaining('[y/N]'),
    });
    expect(await world.ok(list)).not.toBe(before);
  });

  test('a prune that removes nothing does not ask, nor does a removal that will be refused', async () => {
    expect((await onTerminal('attachment apply none.yaml --prune')).code).toBe(0);
    expect((await onTerminal('policy apply rules.yaml --prune')).code).toBe(0);
    expect((await onTerminal('forge remove work')).code).toBe(2);
  });
});

test('with no terminal a removal goes ahead, says what went, and keeps its JSON', async () => {
  const { code, stdout, stderr } = await world.x1('agent remove builder --json');
  expect([code, JSON.parse(stdout).slug]).toEqual([0, 'builder']);
  expect(stderr).toMatch(/^These are gone:\n {2}\d attachments: acme\/app, acme\/docs/);
});
