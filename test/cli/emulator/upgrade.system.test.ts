import { randomBytes } from 'node:crypto';
import { readFileSync, renameSync } from 'node:fs';
import { afterEach, expect, test } from 'vitest';
import { commit, setUpExample } from '../../support/forge.js';
import { install, using } from '../../support/installation.js';
import { root, until, World } from '../../support/world.js';

const { version } = JSON.parse(readFileSync(`${root}/package.json`, 'utf8'));
const NEXT = { version: '99.0.0', build: 'next' };
const REPLACED = /Replaced the emulator/g;

let world: World;
afterEach(() => world.close());

/** A world on today's build, and a shell in it with a later one. */
function worlds(build: object = NEXT) {
  world = new World();
  return using(world, install(world.path('next'), build));
}

const seed = 'git init -q seed; git -C seed commit -qm One --allow-empty; x1 repo create acme/app --from seed';

test('the emulator reports its version', async () => {
  world = new World();
  await world.ok('emulator start');
  const build = { version, build: expect.stringMatching(/^[\da-f]{12}$/) };
  expect((await world.api('GET', '/api/capabilities')).body).toMatchObject(build);
  expect(await world.json('emulator status')).toMatchObject(build);
  expect(await world.ok('emulator status')).toContain(version);
  expect(await world.ok('doctor')).toMatch(new RegExp(`OK +emulator +${version} `));
});

test('newer commands replace it once, with its port, flags and keys, and an older one leaves it', async () => {
  const next = worlds();
  const keys = { SECRET_ENCRYPTION_KEYS: `own:${randomBytes(32).toString('base64')}`, API_INTERNAL_TOKEN: 'a b=c' };
  const env = {
    ...keys,
    ...(world.env.X1_DATABASE_URL && { SECRET_ENCRYPTION_KEYS: world.env.SECRET_ENCRYPTION_KEYS }),
  };
  const flags = ['--port', '0', '--host', '127.0.0.1', '--repos-dir', 'my repos'];
  const before = await world.json(['emulator', 'start', ...flags], { env });
  const { url } = world.address();
  await world.must(seed);

  const results = await Promise.all(['one', 'two', 'three'].map((slug) => next.x1(`agent create ${slug}`)));
  expect(results.map(({ code }) => code)).toEqual([0, 0, 0]);
  expect(results.flatMap(({ stderr }) => stderr.match(REPLACED) ?? [])).toHaveLength(1);
  const after = await next.json('emulator status');
  expect(after).toMatchObject({ ...NEXT, url: before.url });
  expect(world.address()).toMatchObject({ url, started_by: 'command' });
  expect(world.address().flags).toContain(`--repos-dir=${world.path('my repos')}`);
  const asPod = await world.api('GET', '/api/internal/git-credential', undefined, { 'x-internal-token': 'a b=c' });
  expect(asPod.status).toBe(400);

  expect(await world.x1('file log --repo acme/app')).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('One'),
    stderr: '',
  });
  expect(await world.ok('doctor')).toContain('newer than this x1');
  expect(await world.json('emulator status')).toEqual(after);
});

test('of two builds of one version, the later replaces the earlier and stays', async () => {
  const later = worlds({ build: 'later', built_at: '2999-01-01T00:00:00.000Z' });
  const rebuilt = using(world, install(world.path('same'), { built_at: '2998-01-01T00:00:00.000Z' }));
  const said = [];
  for (const shell of [world, rebuilt, later, world, later])
    said.push((await shell.x1('agent list')).stderr.includes('Replaced'));
  expect(said).toEqual([false, false, true, false, false]);
  expect(world.address().started_by).toBe('demand');
});

test('one under a supervisor is only warned of', async () => {
  const next = worlds();
  const { child, seen } = world.start('x1', ['emulator', 'start', '--foreground']);
  await until(() => seen.stderr.includes('is running'));
  expect(await next.x1('agent list')).toMatchObject({ code: 0, stderr: expect.stringContaining('under a supervisor') });
  const doctor = await next.x1('doctor');
  expect(doctor).toMatchObject({ code: 1, stdout: expect.stringMatching(/FAIL +emulator .*\n +Restart it there/) });
  expect(world.address().pid).toBe(child.pid);
});

test.skipIf(Boolean(process.env.X1_TEST_POSTGRES))('one that could not be brought back is left running', async () => {
  const next = worlds();
  const { pid } = await world.json('emulator start');
  const key = (await world.must('find state -name "emulator-key*"')).trim();
  renameSync(world.path(key), world.path('key'));
  expect(await next.x1('agent list')).toMatchObject({ code: 0, stderr: expect.stringMatching(/not replaced: .*key/) });
  expect(await next.x1('doctor')).toMatchObject({ code: 1, stdout: expect.stringMatching(/FAIL +emulator/) });
  expect(world.address().pid).toBe(pid);

  renameSync(world.path('key'), world.path(key));
  expect((await next.x1('agent list')).stderr).toMatch(REPLACED);
});

test('one whose repos are away is left running too', async () => {
  const next = worlds();
  const { pid } = await world.json('emulator start --repos-dir repos');
  renameSync(world.path('repos'), world.path('unmounted'));
  expect((await next.x1('agent list')).stderr).toMatch(/not replaced: .*repos.* is gone/);
  expect(world.address().pid).toBe(pid);
});

test('one that serves others with the flags of an earlier start keeps its port', async () => {
  const next = worlds();
  await world.must('x1 emulator start --public-url https://x1.example.com; x1 emulator stop; x1 agent list');
  const serving = () => JSON.parse(readFileSync(world.path('state/emulator/storage.json'), 'utf8')).serving;
  const before = serving();
  expect((await next.x1('agent list')).stderr).toMatch(REPLACED);
  expect(before.port).toBeGreaterThan(0);
  expect(serving()).toEqual(before);
});

test('a session replaces nothing, and its fetches, its waiting push and its report come through', async () => {
  const next = worlds();
  await setUpExample(world);
  await world.must(`${seed.replace('acme/app', 'acme/hosted')}
    x1 attachment add acme/hosted --agent builder --forge hosted
    x1 attachment set acme/app --agent builder --require-approval`);
  const { pid } = world.address();
  const agent = await world.session('--agent builder --dir ws');
  expect(await using(agent, next.cli).x1('session list')).toMatchObject({ code: 0, stderr: '' });
  expect(world.address().pid).toBe(pid);

  const push = agent.start('sh', ['-ec', `cd app; ${commit()}; git push origin HEAD:agent/topic`]);
  const { id } = await until(async () => (await world.json('approval list'))[0]);
  const fetches = agent.sh(
    `until [ -e '${world.path('enough')}' ]; do git -C app fetch -q; git -C hosted fetch -q; done`,
  );
  expect((await next.x1('agent list')).stderr).toMatch(REPLACED);
  world.write('enough', '');
  await next.ok(`approval approve ${id}`);
  expect(await fetches).toMatchObject({ code: 0, stderr: '' });
  expect((await push.done).stderr).toMatch(/new branch.*topic/);
  expect(await agent.end()).toMatchObject({ code: 0, stderr: expect.stringMatching(/ended\. For all of it.*topic/s) });
});

test('a push that waits in the emulator itself puts the replacement off', async () => {
  const next = worlds();
  await world.must(seed);
  const agent = await world.session('--repo acme/app --dir ws --allow-push --require-approval');
  const push = agent.sh(`cd app; ${commit()}; git push origin HEAD:topic`);
  const { id } = await until(async () => (await world.json('approval list'))[0]);
  expect((await next.x1(`approval approve ${id}`)).stderr).toContain('not replaced: it is serving a fetch or a push');
  expect(await push).toMatchObject({ code: 0 });
  expect((await next.x1('agent list')).stderr).toMatch(REPLACED);
});
