import { existsSync } from 'node:fs';
import { afterAll, expect, test } from 'vitest';
import { World } from '../support/world.js';

const world = new World();
afterAll(() => world.close());

const file = world.write(
  'policy.yaml',
  `version: 1
defaults: true
rules:
  - {name: deny_push_main, resource_type: git, action: push, effect: deny, conditions: {branch: [main, release/*]}}
  - {name: deny_force, resource_type: git, action: push, effect: deny, conditions: {force: true}}
`,
);

test('check needs no server, and its exit code is the effect', async () => {
  const [main, tool, allowed, member, bad] = await Promise.all([
    world.x1('policy check git push --set branch=main --json'),
    world.x1('policy check --tool write_file'),
    world.x1('policy check command test'),
    world.x1('policy check command test --role member'),
    world.x1('policy check file delete --set size_mb=big'),
  ]);
  expect([main, tool, allowed, member, bad].map(({ code }) => code)).toEqual([3, 5, 0, 3, 2]);
  expect(JSON.parse(main.stdout)).toEqual({
    effect: 'deny',
    rule: 'deny_push_main',
    matched: ['deny_push_main', 'ask_git_push'],
  });
  expect(member.stdout).toContain('the role member may not command test');
  expect(existsSync(world.path('state/emulator'))).toBe(false);
});

test('a file builds on the defaults, and lint exits 1 on findings', async () => {
  const [check, dirty, clean] = await Promise.all([
    world.x1('policy check git push --set branch=release/1', { env: { X1_POLICY_FILE: file } }),
    world.x1('policy lint -', {
      input: 'defaults: true\nrules: [{ name: mine, resource_type: git, action: push, effect: admin_only }]',
    }),
    world.x1('policy lint -', { input: 'defaults: true\nrules: []' }),
  ]);
  expect(check.stdout).toMatch(/^deny: rule deny_push_main\n.*\n {2}matched ask_git_push/);
  expect([dirty.code, clean.code]).toEqual([1, 0]);
  expect(dirty.stdout).toContain('mine: overrides deny_push_main');
  expect(dirty.stdout).not.toContain('deploy');
});

test('lint knows the facts that the hook gives', async () => {
  const rule = { name: 'a', resource_type: 'network', action: 'read', effect: 'deny' };
  const input = JSON.stringify({ rules: [{ ...rule, conditions: { program: 'curl', url: 'http:*' } }] });
  expect(await world.json('policy lint -', { input })).toEqual([]);
});

test('--push judges the pending commits', async () => {
  await world.must(
    'git init -q app; cd app; git commit -q --allow-empty -m one; git remote add origin http://127.0.0.1:1/acme/app.git',
  );
  const check = (refspec) => world.x1(`policy check --push origin ${refspec} --allow-push`, { cwd: world.path('app') });
  const [main, other] = await Promise.all([check('main'), check('main:fix')]);
  expect([main.code, other.code], main.output + other.output).toEqual([3, 0]);
  expect(main.stdout).toContain('deny_push_main');
});

test('the stored rules are applied, checked, exported and removed', async () => {
  const planned = await world.ok(['policy', 'apply', file, '--dry-run']);
  expect(planned).toMatch(/^~ deny_push_main: .*\n\+ deny_force: deny git push if force=true$/);
  expect(await world.ok(['policy', 'apply', file])).toBe(planned);
  const [check, list, exported] = await Promise.all([
    world.x1('policy check git push --set force=true'),
    world.ok('policy list'),
    world.ok('policy export'),
  ]);
  expect(check.stdout).toContain('deny: rule deny_force');
  expect(list).toContain('deny_large_delete\tfile\tdelete\tdeny\tsize_mb>=10');
  await world.ok('policy remove deny_force');
  expect((await world.json('policy apply - --prune', { input: exported })).changes).toMatchObject([
    { action: 'add', name: 'deny_force' },
  ]);
});

test('the API stores all of a change or none of it', async () => {
  const path = `/api/workspaces/${world.address().workspace}/policy/rules`;
  const good = { name: 'only', resource_type: 'git', action: '*', effect: 'ask' };
  const bad = { ...good, name: 'bad', conditions: { branch: '[' } };
  expect((await world.api('POST', path, { rules: [good, bad], prune: true })).status).toBe(400);
  expect((await world.api('GET', path)).body.rules).toHaveLength(23);
  expect((await world.api('POST', path, { rules: [good], prune: true })).status).toBe(200);
  expect((await world.api('GET', path)).body.rules).toEqual([good]);
  expect((await world.api('DELETE', `${path}/missing`)).status).toBe(404);
});

test('a member reads the rules, and only an admin changes them', async () => {
  const workspace = `/api/workspaces/${world.address().workspace}`;
  const path = `${workspace}/policy/rules`;
  const user = { email: 'dev@example.com', password: 'a long enough password' };
  await world.api('POST', `${workspace}/members`, { ...user, username: 'dev', role: 'member' });
  const cookie = (await world.api('POST', '/auth/password', user, {})).headers.get('set-cookie').split(';')[0];
  const statuses = async () => [
    (await world.api('GET', path, undefined, { cookie })).status,
    (await world.api('POST', path, { rules: [] }, { cookie })).status,
    (await world.api('DELETE', `${path}/only`, undefined, { cookie })).status,
  ];
  expect(await statuses()).toEqual([200, 403, 403]);
  await world.api('PATCH', `${workspace}/members/dev`, { role: 'admin' });
  expect(await statuses()).toEqual([200, 200, 200]);
});
