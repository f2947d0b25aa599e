import { dirname } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { setUpExample, TOKEN } from '../support/forge.js';
import { filesHolding, World } from '../support/world.js';
import { bothServers } from '../support/x1agent.js';

const world = new World();
let forge;
let host: string;
beforeAll(async () => {
  forge = await setUpExample(world);
  host = new URL(forge.url).host;
  await world.ok('repo add team/notes');
});
afterAll(() => world.close());

const refusal = async (args: string, options = {}, code = 2): Promise<string> => {
  const result = await world.x1(args, options);
  expect(result, result.output).toMatchObject({ code, stdout: '' });
  expect(result.stderr).not.toContain('hunter2');
  return result.stderr;
};

test('the host picks the forge, in each attachment command', async () => {
  await world.ok('forge add lab --kind gitlab --url https://lab.invalid --token-stdin', { input: 'a-token' });
  const added = await world.x1(
    'attachment add https://me:hunter2@lab.invalid/a/b/c/-/tree/x --agent builder --branch x',
  );
  expect(added.stderr).toBe('Attached a/b/c on builder: read-only\n');
  await world.ok('attachment set git@lab.invalid:a/b/c.git --agent builder --allow-push');
  expect(await world.json('attachment show lab.invalid/a/b/c')).toMatchObject({ forge: 'lab', allow_push: true });
  await world.ok('attachment remove ssh://git@lab.invalid/a/b/c --agent builder');
  expect(await world.json(`attachment show ${host}/acme/app/pull/7?w=1`)).toMatchObject({ forge: 'work' });
  expect(await world.json('attachment list')).toHaveLength(2);
});

test.each([
  ['add https://me:hunter2@other.invalid/acme/x', 'no forge for other.invalid'],
  ['add other.invalid/acme/x --forge work', 'is on other.invalid, but forge work is'],
  ['add https://lab.invalid/acme/app', 'that builder has is on forge work'],
  ['set https://lab.invalid/acme/app --allow-push', 'that builder has is on forge work'],
  ['remove git@lab.invalid:acme/app', 'that builder has is on forge work'],
  ['show https://lab.invalid/acme/app', 'acme/app of forge lab is not attached'],
  ['add ftp://me:hunter2@lab.invalid/acme/x', 'not one of a repo'],
])('attachment %s is refused', async (args, reason) => {
  expect(await refusal(`attachment ${args} --agent builder`)).toContain(reason);
});

test('a file takes addresses, and names the line of one with no forge', async () => {
  const file = (url: string) => ({ input: `agents:\n  builder:\n    - repo_full_name: ${url}\n` });
  expect(await world.json('attachment apply -', file(`${forge.url}/acme/docs/tree/main`))).toMatchObject({
    changes: [],
    unchanged: 1,
  });
  expect(await refusal('attachment apply -', file('https://me:hunter2@other.invalid/acme/docs'))).toMatch(
    /stdin:3: .*no forge for other.invalid/,
  );
});

test('a session starts from an address, and takes addresses inside', async () => {
  const url = `http://me:hunter2@${host}/acme/app/tree/main?token=hunter2`;
  const agent = await world.session(`--repo ${url} --dir one --credentials token --allow-push`);
  expect(await agent.must('git -C app remote get-url origin')).toBe(`${forge.url}/acme/app.git`);
  expect(await agent.json('attachment show git@127.0.0.1:acme/app')).toMatchObject({ agent: null, allow_push: true });
  expect(await agent.ok(`credential token --repo ${url}`)).toBe(TOKEN);
  for (const command of ['attachment show', 'credential token --repo', 'pr list --repo']) {
    expect(await agent.x1(`${command} https://other.invalid/acme/app`)).toMatchObject({
      code: 3,
      stderr: expect.stringContaining('other.invalid/acme/app is not attached to this session'),
    });
  }
  expect((await agent.x1(`pr list --repo ${url}`)).stderr).toBe((await agent.x1('pr list --repo acme/app')).stderr);
  expect((await agent.x1('attachment show acme/docs')).code).toBe(3);
  expect((await agent.end()).output).not.toContain('hunter2');
  expect(filesHolding(world.path('state'), 'hunter2')).toEqual([]);
});

test('saved flags keep no secret of an address', async () => {
  const cwd = dirname(world.write('saved/file', ''));
  await world.ok(`run --save --repo http://me:hunter2@${host}/acme/app?token=hunter2 --dir space -- true`, { cwd });
  expect(filesHolding(world.path('state'), `${host}/acme/app"`)).not.toEqual([]);
  expect(filesHolding(world.path('state'), 'hunter2')).toEqual([]);
  await world.ok('run -- test -d app/.git', { cwd });
});

test('the cache is pruned by the address of a page', async () => {
  await world.ok('run --repo acme/app --forge work --dir view --deny-path secret -- true');
  expect(await refusal('cache prune https://me:hunter2@other.invalid/acme/app')).toContain('holds nothing');
  expect((await world.json(`cache prune ${host}/acme/app/pull/7`)).removed).not.toEqual([]);
});

test('a hosted repo is named by its own address, and by no other', async () => {
  const { clone_url } = await world.json('repo show team/notes');
  expect(await world.json(`repo show ${clone_url}`)).toMatchObject({ name: 'team/notes' });
  await world.ok('user add ann');
  expect(await world.json(`acl set ann --repo ${clone_url} --read-path **`)).toMatchObject({ repo: 'team/notes' });
  expect(await world.json(`file list --repo ${clone_url}`)).toEqual([]);
  for (const command of ['repo remove', 'acl list --repo', 'webhook list --repo'])
    expect(await refusal(`${command} https://me:hunter2@other.invalid/team/notes`)).toContain('names no repo hosted');
});

describe('a branch that is written as a ref', () => {
  const set = 'attachment set acme/app --agent builder --branch';
  test.each(['origin/main', 'refs/remotes/origin/main', 'refs/tags/v1'])('%s is refused', async (branch) => {
    expect(await refusal(`${set} ${branch}`)).toContain('has no branch of that name');
  });

  test('is refused wherever a branch is given', async () => {
    const input = 'agents: {builder: [{repo_full_name: acme/docs, branch: origin/main}]}';
    for (const args of [
      'attachment apply - --dry-run',
      'attachment add team/notes --agent builder --branch origin/main',
      'run --repo acme/app --forge work --dir three --branch origin/main -- true',
    ])
      expect(await refusal(args, { input })).toContain('Give the branch as main');
  });

  test('refs/heads/ is dropped, and a branch that the forge has is kept', async () => {
    const { stdout, stderr } = await world.x1(`${set} refs/heads/dev --json`);
    expect(JSON.parse(stdout).branch).toBe('dev');
    expect(stderr).toContain('is read as the branch dev');
    forge.git('acme/app', 'branch', 'origin/real', 'main');
    expect((await world.json(`${set} origin/real`)).branch).toBe('origin/real');
    expect((await world.json(`${set} refs/heads/origin/new`)).branch).toBe('origin/new');
  });
});

test.each(bothServers)('attachment show works on %s', async (_, signIn) => {
  const own = await world.use(new World());
  const { addRepo, stock, url } = await signIn(own);
  await addRepo('acme/app');
  await own.must('x1 agent add one; x1 agent add two');
  await own.ok(`attachment add ${stock ? 'https://github.com' : url}/acme/app/pull/7 --agent one --allow-push`);
  expect(await own.json('attachment show ACME/app')).toEqual((await own.json('attachment list'))[0]);
  expect(await own.ok('attachment show acme/app')).toMatch(/^agent: +one$.*^allow-push: +yes$/ms);
  expect((await own.x1('attachment show gitlab.com/acme/app')).code).toBe(2);
  expect((await own.x1('attachment add acme/app --agent two --branch origin/main')).code).toBe(2);
  await own.ok('attachment add acme/app --agent two');
  expect((await own.x1('attachment show acme/app')).stderr).toContain('several agents (one, two)');
  expect(await own.json('attachment show acme/app --agent two')).toMatchObject({ allow_push: false });
  expect((await own.x1('agent remove two')).stderr).toContain('1 attachment: acme/app');
});
