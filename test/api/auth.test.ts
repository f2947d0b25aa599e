import { readdirSync, readFileSync, statSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { reply, serve } from '../support/http.js';
import { filesHolding, World } from '../support/world.js';
import { bothServers, EMAIL, PASSWORD, startX1agent } from '../support/x1agent.js';

const inSession = { X1_SESSION_KEY: 'key' };

describe.each(bothServers)('signing in to %s', (_name, startServer) => {
  const world = new World();
  let url: string;
  let token: string;
  beforeAll(async () => {
    ({ url, token } = await startServer(world));
    Object.assign(world.env, { X1_API_URL: '', X1_TOKEN: '' });
  });
  afterAll(() => world.close());

  test('only a token that the server accepts is stored, in a private file', async () => {
    const login = `auth login --url ${url}/ --profile work --with-token`;
    const refused = await world.x1(login, { input: 'wrong-token' });
    expect(refused.code).toBe(4);
    expect(filesHolding(world.dir, 'wrong-token')).toEqual([]);

    const accepted = await world.x1(`${login} --json`, { input: `x1_session=${token}; Path=/\r\n` });
    expect(JSON.parse(accepted.stdout)).toMatchObject({ profile: 'work', url, token_source: 'file' });
    expect(accepted.output).not.toContain(token);
    expect(filesHolding(world.path('state/keychain'), token).map((file) => statSync(file).mode & 0o777)).toEqual([
      0o600,
    ]);
    expect(await world.ok('auth status --show-token')).toBe(token);
  });

  test('the stored token goes to no other URL', async () => {
    const other = await world.use(startX1agent());
    const refused = await world.x1('agent list', { env: { X1_API_URL: other.url } });
    expect([refused.code, other.requests]).toEqual([4, []]);
    expect(await world.json('agent list', { env: { X1_API_URL: url } })).toEqual([]);
  });

  test('a session writes only with a token of its own', async () => {
    expect((await world.x1('agent create builder', { env: inSession })).code).toBe(3);
    await world.ok('agent create builder', { env: { ...inSession, X1_TOKEN: token } });
  });

  test('after logout, commands exit 4 and say how to sign in', async () => {
    await world.ok('auth logout');
    expect(filesHolding(world.path('state/keychain'), token)).toEqual([]);
    const { code, stderr } = await world.x1('agent list');
    expect([code, stderr]).toEqual([4, expect.stringContaining('x1 auth login --profile work')]);
  });
});

describe('a stock x1agent', () => {
  const world = new World();
  let stock: Awaited<ReturnType<typeof startX1agent>>;
  beforeAll(async () => {
    stock = await world.use(startX1agent());
  });
  afterAll(() => world.close());

  /** Lets `fail` answer the next calls to a route, and returns how many there have been. */
  function failing(route: string, times: number, fail: (response: never) => unknown): () => number {
    let calls = 0;
    stock.intercept = (request, response) => {
      if (!`${request.method} ${request.url}`.match(route) || ++calls > times) return false;
      fail(response);
      return true;
    };
    return () => calls;
  }

  test('takes a password, and needs a choice among several workspaces', async () => {
    const login = `auth login --url ${stock.host} --email ${EMAIL} --profile work`;
    stock.memberships.push({ workspace_id: 'w', slug: 'beta', name: 'Beta', role: 'member' });
    const [wrong, unchosen] = await Promise.all([
      world.x1(login, { input: 'wrong' }),
      world.x1(login, { input: PASSWORD }),
    ]);
    expect([wrong.code, unchosen.code, unchosen.stderr]).toEqual([4, 2, expect.stringContaining('acme, beta')]);
    const status = await world.json(`${login} --workspace beta`, { input: `${PASSWORD}\n` });
    expect(status).toMatchObject({ email: EMAIL, workspace: 'beta', role: 'member', expires_at: expect.any(String) });
    expect(filesHolding(world.dir, PASSWORD)).toEqual([]);
  });

  test('an expired token exits 4, and the command that it names mends it', async () => {
    stock.tokens.clear();
    const { code, stderr } = await world.x1('agent list');
    expect([code, stderr]).toEqual([4, expect.stringContaining('expired')]);
    const again = await world.json(/x1 (auth login.*)/.exec(stderr)?.[1], { input: PASSWORD });
    expect(again.workspace).toBe('beta');
  });

  test('reads are repeated after a passing failure', async () => {
    const failures = [
      (response) => response.destroy(),
      (response) => reply(response, 429, { error: 'slow_down' }, { 'retry-after': '0' }),
    ];
    const calls = failing('GET .*/agents', 2, (response) => failures.shift()?.(response));
    expect([await world.json('agent list'), calls()]).toEqual([[], 3]);
  });

  test.each([
    ['a POST', 'agent create builder', 'POST .*/agents', (response) => reply(response, 503, 'down')],
    ["the API's own 503", 'agent list', 'GET .*/agents', (response) => reply(response, 503, { error: 'off' })],
    ['a long wait', 'agent list', 'GET .*/agents', (response) => reply(response, 429, '', { 'retry-after': '600' })],
    ['a time-out', 'agent list', 'GET .*/agents', () => {}],
  ])('%s is not repeated', async (_what, command, route, fail) => {
    const calls = failing(route, 1, fail);
    expect([(await world.x1(command, { env: { X1_API_TIMEOUT: '500ms' } })).code, calls()]).toEqual([1, 1]);
  });

  test('doctor gives a fix for each failure, and no secret', async () => {
    const sidecar = await world.use(serve((_request, response) => reply(response, 404, 'not here')));
    const key = 'credential.https://git.example.com';
    await world.must(`git config --global credential.helper '!echo password=inline-secret'
      git config --global ${key}.helper x1`);
    const sick = await world.x1('doctor', { env: { SIDECAR_URL: 'localhost' } });
    expect(sick.code).toBe(1);
    expect(sick.stdout).toMatch(
      /FAIL +helper .*before.*\n.*x1 setup-git --host .*\nOK +api.*\nSKIP +keychain.*\nFAIL +sidecar/,
    );
    expect(sick.stdout).toMatch(/SKIP +identity.*x1 identity set/);
    for (const secret of ['inline-secret', ...stock.tokens.keys()]) expect(sick.output).not.toContain(secret);

    stock.gitIdentity = { name: 'Operator', email: EMAIL };
    await world.must(/x1 setup-git.*/.exec(sick.stdout)?.[0]);
    const checks = await world.json('doctor', { env: { SIDECAR_URL: sidecar.url } });
    expect(checks.map(({ status }) => status)).toEqual(['ok', 'ok', 'ok', 'skip', 'ok', 'ok']);
  });

  test('profiles change outside a session only', async () => {
    const commands = [
      'profile use local',
      'profile remove work',
      'auth logout',
      'auth login',
      'auth status --show-token',
    ];
    const refusals = await Promise.all(commands.map((command) => world.x1(command, { env: inSession })));
    expect(refusals.map(({ code }) => code)).toEqual([3, 3, 3, 3, 3]);
    expect(await world.x1('profile use local')).toMatchObject({
      code: 0,
      stderr: expect.stringMatching(/profile: \S+ -> local/),
    });
    expect(await world.json('profile list')).toMatchObject([
      { name: 'local', current: true },
      { name: 'work', current: false, url: stock.url },
    ]);
    await world.ok('profile remove work');
    expect(readdirSync(world.path('state/keychain'))).toEqual([]);
    expect((await world.x1('profile use work')).code).toBe(2);
  });

  test('profiles of a newer format are not misread', async () => {
    const file = 'state/profiles.json';
    world.write(file, JSON.stringify({ ...JSON.parse(readFileSync(world.path(file), 'utf8')), version: 2 }));
    expect((await world.x1('profile list')).stderr).toContain('newer x1');
  });
});
