import { renameSync, rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import { startDistance } from '../support/distance.js';
import { commit, startForge, TOKEN } from '../support/forge.js';
import { bodyOf, reply } from '../support/http.js';
import { makeCertificates } from '../support/network.js';
import { until, World } from '../support/world.js';

const world = new World();
let forge;
let relay;
let url;
let agent;

beforeAll(async () => {
  const pki = await makeCertificates(world);
  forge = await world.use(startForge(world.path('forge'), { tls: pki.tls }));
  forge.server.keepAliveTimeout = 0;
  relay = await world.use(startDistance(forge.port, { roundTripMs: 20 }));
  url = `https://127.0.0.1:${relay.port}`;
  forge.create('acme/app');
  await world.ok(`forge add work --kind git --url ${url} --token-stdin --ca-file ${pki.path('ca.pem')}`, {
    input: TOKEN,
  });
  await world.must(`x1 agent create builder
    x1 attachment add acme/app --agent builder --forge work --allow-push --allow-branch 'agent/*'
    git clone -q ${forge.gitDir('acme/app')} ws/app; git -C ws/app remote set-url origin ${url}/acme/app.git`);
  relay.drop('reset');
  await until(() => relay.openConnections === 0);
  agent = await world.session('--agent builder --dir ws --refresh 0');
});
afterEach(() => {
  Object.assign(forge, { intercept: undefined, token: TOKEN });
});
afterAll(() => world.close());

/** What a script in the checkout printed, and what it cost. */
async function run(script) {
  forge.requests.length = 0;
  relay.take();
  const result = await agent.sh(`cd app; ${script}`);
  return { ...result, ...relay.take(), methods: forge.requests.map(({ method }) => method).join(' ') };
}

/** Leaves the session knowing the forge's capabilities, and then puts `intercept` in the forge's way. */
async function knowing(intercept?) {
  await agent.must('git -C app fetch');
  forge.intercept = intercept;
}

function firstTimes(times, trouble) {
  let count = 0;
  return async (request, response) => ++count <= times && ((await trouble(response, request)) ?? true);
}
const answer = (status, headers?) => (response) => reply(response, status, 'Trouble', headers);
const drop = async (response, request) => (await bodyOf(request)) && response.destroy();
const push = () => `${commit()}; git push origin HEAD:refs/heads/agent/x`;

async function fetchesRecorded() {
  const [{ id }] = await world.json('session list');
  return (await world.json(`session events ${id}`)).filter(({ type }) => type === 'git.fetch').length;
}

test("a session's first fetch is one round trip, and its first push opens no connection", async () => {
  await until(() => relay.openConnections === 2);
  await sleep(300);
  expect(await run('git fetch')).toMatchObject({ code: 0, methods: 'POST', roundTrips: 1, connections: 0 });
  const pushed = await run(push());
  expect(pushed).toMatchObject({ code: 0, methods: 'GET GET POST', connections: 0 });
});

test("a large push's probe stays on this machine", async () => {
  const script = `head -c 2000000 /dev/urandom > large; ${push()}`;
  expect(await run(script)).toMatchObject({ code: 0, methods: 'GET GET POST' });
});

test("refs are the forge's own, and a fetch is recorded once if the forge answered it", async () => {
  await knowing();
  const before = await fetchesRecorded();
  await world.must(`git clone -q ${forge.gitDir('acme/app')} other; cd other; ${commit()}; git push -q`);
  const fetched = await run('git fetch -q; git rev-parse origin/main');
  expect(fetched.stdout.trim()).toBe(forge.refs('acme/app')['refs/heads/main']);
  expect(fetched.methods).toMatch(/^POST( POST)+$/);
  forge.intercept = firstTimes(9, answer(403));
  expect((await run('git fetch')).code).toBe(128);
  expect(await fetchesRecorded()).toBe(before + 1);
});

test('protocol v0, whose opening lists the refs, always asks', async () => {
  await knowing();
  for (let count = 0; count < 2; count++)
    expect(await run('git -c protocol.version=0 fetch')).toMatchObject({ code: 0, methods: 'GET' });
});

test.each(['fin', 'reset', 'on-use'])('a fetch and a push outlast connections that end by %s', async (how) => {
  await knowing();
  relay.drop(how);
  expect(await run('git fetch')).toMatchObject({ code: 0, methods: 'POST', connections: 1 });
  relay.drop(how);
  expect(await run(push())).toMatchObject({ code: 0, methods: 'GET GET POST' });
});

test('a push that the forge may have had is not sent again', async () => {
  await knowing((request, response) => request.method === 'POST' && drop(response, request));
  const stderr = expect.stringContaining('The push may have landed');
  expect(await run(push())).toMatchObject({ stderr, methods: 'GET GET POST' });
});

test.each([
  ['a 429', answer(429, { 'retry-after': '1' }), 1],
  ['two 503s', answer(503), 2],
  ['a 401', answer(401), 1],
  ['two dropped connections', drop, 2],
])('a fetch outlasts %s', async (_, trouble, times) => {
  await knowing(firstTimes(times, trouble));
  expect(await run('git fetch')).toMatchObject({ code: 0, stderr: '' });
});

test.each([
  ['Try again in 120 s', answer(403, { 'retry-after': '120' }), 'POST'],
  ['Try again in a minute', answer(429), 'POST'],
  ['answered HTTP 502', answer(502), 'POST GET GET GET'],
  ['the token was revoked or has expired', answer(401), 'POST GET GET'],
  ["does not exist, or the forge's credential cannot see it", answer(404), 'POST GET POST GET'],
  ["an access gate's sign-in page", answer(302, { location: '/sign-in' }), 'POST GET'],
])('lasting trouble says "%s"', async (text, trouble, methods) => {
  await knowing(firstTimes(9, trouble));
  expect(await run('git fetch')).toMatchObject({ code: 128, stderr: expect.stringContaining(text), methods });
  forge.intercept = undefined;
  expect(await run('git fetch')).toMatchObject({ code: 0, methods: 'GET POST' });
});

test('a repo that has moved is followed in the same fetch, and judged under its new name', async () => {
  await knowing(
    ({ url: path }, response) =>
      path.startsWith('/acme/app') && reply(response, 301, '', { location: path.replace('/app', '/renamed') }),
  );
  forge.create('acme/renamed', { from: forge.gitDir('acme/app') });
  forge.git('acme/renamed', 'branch', 'after-move', 'main');
  expect((await run('git fetch')).stderr).toContain('acme/app has moved to acme/renamed');

  await world.ok('attachment add acme/renamed --agent builder --forge work');
  const { intercept } = forge;
  forge.intercept = undefined;
  await knowing(intercept);
  expect((await run('git ls-remote origin')).stdout).toContain('after-move');
  await agent.must('git -C app fetch');
});

test.each([
  [
    'no longer speaks v2',
    () => {
      forge.intercept = ({ headers }) => void delete headers['git-protocol'];
    },
  ],
  [
    'has another object format',
    async () => {
      renameSync(forge.gitDir('acme/app'), world.path('kept.git'));
      await world.must(`git init -q --bare --object-format=sha256 ${forge.gitDir('acme/app')}`);
      return () => {
        rmSync(forge.gitDir('acme/app'), { recursive: true });
        renameSync(world.path('kept.git'), forge.gitDir('acme/app'));
      };
    },
  ],
])('a forge that %s is named as changed, and the next try works', async (_, change) => {
  await knowing();
  const undo = await change();
  const [first, second] = [await run('git ls-remote origin'), await run('git ls-remote origin')];
  undo?.();
  forge.intercept = undefined;
  await run('git ls-remote origin');
  expect(first).toMatchObject({ code: 128, stderr: expect.stringContaining('has just changed what it offers') });
  expect(second.code).toBe(0);
});

test('a partial clone from a forge that has stopped filtering is a whole one, as it is for plain git', async () => {
  await knowing();
  const missing = (dir) =>
    agent.must(`git clone -q --bare --filter=blob:none ${url}/acme/app.git ${dir}
      git -C ${dir} rev-list --objects --all --missing=print | grep -c '^?' || true`);
  expect(await missing('partial')).not.toBe('0');
  forge.git('acme/app', 'config', 'uploadpack.allowFilter', 'false');
  expect(await missing('whole')).toBe('0');
});

test("the forge's own refusal of a command reaches git", async () => {
  await knowing();
  expect((await run(`git fetch origin ${'1'.repeat(40)}`)).stderr).toContain('not our ref');
});

test('a forge that is offline is named, and serves again once it is back', async () => {
  await knowing();
  await relay.close();
  const { stderr } = await run('git fetch');
  relay = await world.use(startDistance(forge.port, { listenOn: relay.port }));
  expect(stderr).toContain(`cannot reach 127.0.0.1:${relay.port}`);
  expect(await run('git fetch')).toMatchObject({ code: 0, methods: 'GET POST' });
});

test('a token that the forge has not yet taken gets nothing from memory', async () => {
  await knowing();
  const replace = (token) =>
    world.ok(`forge add work --replace --kind git --url ${url} --token-stdin --ca-file ${world.path('pki/ca.pem')}`, {
      input: token,
    });
  forge.token = `${TOKEN}-new`;
  await replace(forge.token);
  const fetched = await run('git fetch');
  forge.token = TOKEN;
  await replace(TOKEN);
  expect(fetched).toMatchObject({ code: 0, methods: 'GET POST' });
});

test('a session does not wait for a silent forge to start or to end', async () => {
  let hungUp = false;
  forge.intercept = (_, response) =>
    response.on('close', () => {
      hungUp = true;
    });
  forge.requests.length = 0;
  const other = await world.session('--repo acme/app --branch main --dir ws --refresh 0', {
    env: { X1_FORGE_TIMEOUT: '3600' },
  });
  await until(() => forge.requests.length > 0);
  expect(hungUp).toBe(false);
  expect((await other.end()).code).toBe(0);
  await until(() => hungUp);
});

test('a removed attachment gets nothing from memory', async () => {
  await knowing();
  await world.ok('attachment remove acme/app --agent builder');
  expect((await run('git fetch')).stderr).toContain('acme/app is not attached');
  expect(forge.requests.filter(({ headers }) => headers.authorization)).toEqual([]);
});
