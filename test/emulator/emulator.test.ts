import { randomBytes } from 'node:crypto';
import { readdirSync, statSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { query } from '../support/database.ts';
import { commit, setUpExample, TOKEN } from '../support/forge.js';
import { rawRequest, serve } from '../support/http.js';
import { filesHolding, until, World } from '../support/world.js';

function newWorld(env) {
  const world = new World(env);
  onTestFinished(() => world.close());
  return world;
}

describe('its life', () => {
  test('commands that start it at once share one, which survives kill -9 with its data', async () => {
    const world = newWorld();
    expect(await world.json('emulator status')).toEqual({ running: false, url: null, pid: null });
    const started = await Promise.all([
      world.ok('agent create one'),
      world.json('emulator start'),
      world.json('emulator start'),
      world.ok('agent create two'),
    ]);
    const status = await world.json('emulator status');
    expect(status).toMatchObject({
      url: expect.stringMatching(/^http:\/\/127\.0\.0\.1:\d+$/),
      pid: expect.any(Number),
    });
    expect(started.slice(1, 3)).toEqual([status, status]);

    process.kill(status.pid, 'SIGKILL');
    expect(await world.json('agent list')).toMatchObject([{ slug: 'one' }, { slug: 'two' }]);
    expect(await world.json('emulator stop')).toEqual({ stopped: true });
    await expect(fetch(`${status.url}/health`)).rejects.toThrow();
    expect(await world.json('emulator stop')).toEqual({ stopped: false });
  });

  test('a port in use is an error that names the fix', async () => {
    const world = newWorld();
    const { port } = await world.use(serve(() => {}));
    expect(await world.x1(`emulator start --port ${port}`)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('--port 0'),
    });
    expect((await world.x1('emulator start --port 0')).code).toBe(0);
  });

  test('a database from a newer version is refused', async () => {
    const world = newWorld();
    await world.must('x1 emulator start; x1 emulator stop');
    // This waits for the lock that the stopped emulator takes once more as its process ends.
    await query(world, 'insert into schema_versions values (999)');
    expect(await world.x1('agent list')).toMatchObject({ code: 1, stderr: expect.stringContaining('Upgrade x1') });
  });

  test('the first key of the ring encrypts, and older ones still decrypt', async () => {
    const [older, newer] = ['k1', 'k2'].map((id) => `${id}:${randomBytes(32).toString('base64')}`);
    const world = newWorld({ SECRET_ENCRYPTION_KEYS: older });
    await setUpExample(world);
    const fetchWith = async (keys) => {
      await world.ok('emulator stop');
      return world.x1('run --agent builder --dir ws -- git -C app fetch', { env: { SECRET_ENCRYPTION_KEYS: keys } });
    };
    expect((await fetchWith(newer)).stderr).toContain('needs key "k1"');
    expect(await fetchWith('k1:tooshort')).toMatchObject({ code: 2, stderr: expect.not.stringContaining('tooshort') });
    expect((await fetchWith(`${newer}, ${older}`)).code).toBe(0);
    expect(filesHolding(world.path('state'), TOKEN)).toEqual([]);
  });
});

describe('its API', () => {
  const world = new World({ API_INTERNAL_TOKEN: 'deployment-token' });
  let agents;
  beforeAll(async () => {
    await setUpExample(world);
    agents = `/api/workspaces/local/agents/${(await world.json('agent list'))[0].id}`;
  });
  afterAll(() => world.close());
  const internal = (path, token) => world.api('GET', `/api/internal/${path}`, undefined, { 'x-internal-token': token });

  test('the first start makes a workspace with an owner, in private files', async () => {
    expect((await world.api('GET', '/auth/me')).body.memberships).toMatchObject([{ slug: 'local', role: 'owner' }]);
    for (const name of readdirSync(world.path('state'), { recursive: true })) {
      expect([name, statSync(world.path('state', name)).mode & 0o077]).toEqual([name, 0]);
    }
  });

  test('every route but health needs a token and a loopback Host', async () => {
    const { url } = world.address();
    for (const path of [
      '/auth/me',
      '/api/capabilities',
      '/api/repos',
      `${agents}/repos`,
      '/api/me/git-identity',
      '/api/installations',
    ]) {
      expect((await world.api('GET', path, undefined, {})).body.error).toBe('unauthenticated');
      expect((await world.api('GET', path, undefined, { authorization: 'Bearer a.b.c' })).status).toBe(401);
      expect((await world.api('GET', path)).status).toBe(200);
    }
    expect((await rawRequest(url, '/health')).text).toBe('{"ok":true}');
    expect((await rawRequest(url, '/health', { headers: { host: 'rebound.example' } })).status).toBe(421);
  });

  test("the credential route has x1agent's shape and errors", async () => {
    const [{ installation_id }] = await world.json('forge list');
    const path = `git-credential?installation_id=${installation_id}`;
    expect((await internal(path, 'deployment-token')).body).toMatchObject({ username: 'x-access-token', token: TOKEN });
    expect((await internal(path, world.address().token)).body.error).toBe('unauthorized');
    expect((await internal('git-credential', 'deployment-token')).body.error).toBe('missing_installation_id');
    expect((await internal('git-credential?installation_id=x', 'deployment-token')).body.error).toBe(
      'bad_installation_id',
    );
  });

  test("a sidecar's token is good for its own repos, until its session ends", async () => {
    const [{ installation_id }] = await world.json('forge list');
    const { session, sidecar_token } = (await world.api('POST', `${agents}/sessions`, {})).body;
    const credential = (repo) =>
      internal(`git-credential?installation_id=${installation_id}&repo=${repo}`, sidecar_token);
    expect((await credential('acme/app')).status).toBe(200);
    expect((await credential('acme/other')).status).toBe(403);
    const cancel = () => world.api('POST', `${agents}/sessions/${session.id}/cancel`);
    expect((await cancel()).body.session).toMatchObject({ status: 'complete', error_message: 'cancelled' });
    expect((await cancel()).body.error).toBe('session_already_terminal');
    expect((await credential('acme/app')).status).toBe(403);
  });

  test('it refuses an unknown limit, a bad mount path and a huge body', async () => {
    const patch = (body) => world.api('PATCH', `${agents}/repos/acme%2Fdocs`, body);
    expect((await patch({ allow_branchs: ['a'] })).status).toBe(400);
    expect((await patch({ mount_path: '../up' })).status).toBe(400);
    expect((await patch({ branch: 'x'.repeat(5_000_000) })).status).toBe(413);
    expect((await patch({ mount_path: 'manual', branch: null })).status).toBe(200);
    expect((await world.api('GET', `${agents}/repos`)).body.repos[1]).toMatchObject({
      mount_path: 'manual',
      branch: 'main',
    });
  });

  test('a hosted repo starts from a local one, and needs a token', async () => {
    await world.must(`git init -q -b trunk seed; cd seed; ${commit()}; git tag -am One v1`);
    const repo = await world.json('repo create Acme/Hosted --from seed');
    expect(repo).toMatchObject({ name: 'Acme/Hosted', default_branch: 'trunk' });
    expect((await world.x1('repo create acme/hosted')).stderr).toContain('already hosts');
    expect((await world.x1('repo create acme/none --from home')).stderr).toContain('not a git repository');
    expect(await world.json('repo list')).toHaveLength(1);
    expect((await rawRequest(world.address().url, '/acme/hosted.git/info/refs?service=git-upload-pack')).status).toBe(
      401,
    );
    const script = `cd Hosted; git describe; ${commit()}; git push -q; git ls-remote origin trunk`;
    const shown = await world.ok([
      'run',
      '--repo',
      'acme/hosted',
      '--allow-push',
      '--dir',
      'ws',
      '--',
      'sh',
      '-ec',
      script,
    ]);
    expect(shown).toBe(`v1\n${await world.must('git -C ws/Hosted rev-parse HEAD')}\trefs/heads/trunk`);
  });

  test("a hosted repo's checkout still works when the emulator has moved to another port", async () => {
    await world.must('x1 emulator stop; x1 emulator start --port 0');
    expect((await world.x1('run --repo acme/hosted --dir ws -- git -C Hosted fetch')).code).toBe(0);
  });
});

test('the demo lands one push, shows two refusals, and leaves nothing behind', async () => {
  const world = newWorld();
  const stdout = await world.ok('demo');
  expect(stdout).toMatch(/acme\/app +agent\/fix +\w+ +the agent's commit/);
  expect(stdout.match(/refused, and nothing was pushed/g)).toHaveLength(2);
  expect(readdirSync(world.path('tmp'))).toEqual([]);
  expect(readdirSync(world.dir)).not.toContain('state');
  await expect(fetch(`${/http:\/\/[\d.:]+/.exec(stdout)[0]}/health`)).rejects.toThrow();
});

test('a killed demo leaves no server, and the next one sweeps its folder', async () => {
  const world = newWorld();
  const { child, seen, done } = world.start('x1', ['demo']);
  const url = await until(() => /http:\/\/[\d.:]+/.exec(seen.stdout)?.[0]);
  process.kill(-child.pid, 'SIGKILL');
  await done;
  await expect(fetch(`${url}/health`)).rejects.toThrow();
  expect(readdirSync(world.path('tmp'))).toHaveLength(1);
  world.write('bin/git', '#!/bin/sh\nexit 1\n', 0o755);
  await world.x1('demo');
  expect(readdirSync(world.path('tmp'))).toEqual([]);
});

test('the demo fails when a step turns out otherwise', async () => {
  const world = newWorld();
  const git = await world.must('command -v git');
  world.write('bin/git', `#!/bin/sh\ncase "$*" in *HEAD:main) exit 0; esac\nexec ${git} "$@"\n`, 0o755);
  expect(await world.x1('demo')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('should have been refused'),
  });
  expect(readdirSync(world.path('tmp'))).toEqual([]);
});
