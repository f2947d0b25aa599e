import { execFileSync, spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, rmSync, utimesSync, watch } from 'node:fs';
import { request as httpRequest } from 'node:http';
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { Keyring } from '../../src/emulator/keyring.ts';
import { removeAbandoned } from '../../src/support/abandoned.ts';
import { commit, setUpExample, TOKEN } from '../support/forge.js';
import { bodyOf, rawRequest, serve } from '../support/http.js';
import { lacks } from '../support/needs.js';
import { packet } from '../support/path-rules.js';
import { cli, until, World } from '../support/world.js';
import { INTERNAL_TOKEN, startX1agent } from '../support/x1agent.js';

const W = '/api/workspaces/local';
const [oldKey, newKey] = [Keyring.generate(), Keyring.generate()];
const world = new World({ SECRET_ENCRYPTION_KEYS: oldKey });
/** A push to `app` streams through. One to `guarded` is held, since it has a path rule. */
const kinds = [
  ['streamed', 'app'],
  ['held', 'guarded'],
];
let forge;
let agent;
let big;

const openSession = () => world.session('--agent builder --dir ws');

beforeAll(async () => {
  forge = await setUpExample(world);
  forge.create('acme/guarded');
  await world.ok('attachment add acme/guarded --agent builder --allow-push --read-only-path ci');
  world.write('big/noise', randomBytes(2_000_000));
  const id = await world.must(`cd big; git init -q; git add .; git commit -qm Noise
    echo HEAD | git pack-objects -q --revs --stdout > ../big.pack; git rev-parse HEAD`);
  big = { id, pack: readFileSync(world.path('big.pack')) };
  await world.ok('repo create team/work');
  agent = await openSession();
});
afterEach(() => {
  forge.intercept = undefined;
});
afterAll(() => world.close());

const temporary = /(^|\/)(\.x1-(clone|draft)-|tmp_|incoming-)|\.(tmp|lock)$|^state\/tmp\/./;
function leftovers(folders = ['state', 'ws']) {
  // Folders come and go during the walk, which find takes in its stride.
  const { stdout } = spawnSync('find', folders, { cwd: world.dir, encoding: 'utf8' });
  return stdout.split('\n').filter((path) => temporary.test(path));
}
const tidy = () => until(() => leftovers().length === 0).catch(() => expect(leftovers()).toEqual([]));

/** Waits until the process and all that it started are gone. */
function groupEnds(pid) {
  const running = () => execFileSync('ps', ['-A', '-o', 'pgid=,stat='], { encoding: 'utf8' });
  return until(() => !new RegExp(`^ *${pid} +[^Z ]`, 'm').test(running()), `process group ${pid} to end`);
}

function kill(pid) {
  process.kill(pid, 'SIGKILL');
  return groupEnds(pid);
}

const stopsListening = (url) =>
  until(() =>
    rawRequest(url, '/health').then(
      () => false,
      () => true,
    ),
  );

/** Runs `fault` when the forge is next asked for the service. The forge then serves it, unless it was dropped. */
function onNext(service, fault) {
  forge.intercept = async (request, response) => {
    if (!request.url.endsWith(`/${service}`)) return false;
    forge.intercept = undefined;
    await fault(response);
    return response.destroyed;
  };
}

const push = (repo, branch) => agent.sh(`cd ${repo}; ${commit()}; git push origin HEAD:${branch}`);
const tipOf = (repo, branch) => forge.refs(`acme/${repo}`)[`refs/heads/${branch}`];
async function expectLanded(pushing, repo, branch) {
  const { code, output } = await pushing;
  expect(code, output).toBe(0);
  expect(tipOf(repo, branch)).toBe(await world.must(`git -C ws/${repo} rev-parse HEAD`));
}

/** Sends half of a push, and returns once git is writing it to disk. */
async function halfPush(repoUrl, token, branch) {
  // The stand-in forge keeps what it got of a broken push, which is not for x1 to remove.
  const arriving = () => leftovers(['state', 'forge']).filter((path) => /tmp_(objdir|pack)/.test(path));
  const earlier = arriving();
  const request = httpRequest(`${repoUrl}/git-receive-pack`, {
    method: 'POST',
    agent: false,
    headers: { authorization: `Bearer ${token}`, 'content-type': 'application/x-git-receive-pack-request' },
  });
  const answer = new Promise((resolve) => {
    request.on('error', resolve).on('response', (response) => bodyOf(response).then(String).then(resolve, resolve));
  });
  request.write(`${packet(`${'0'.repeat(40)} ${big.id} refs/heads/${branch}\0 report-status`)}0000`);
  request.write(big.pack.subarray(0, 1_000_000));
  await until(() => arriving().some((path) => !earlier.includes(path)), 'the pack to arrive');
  return { answer, hangUp: () => request.destroy(), finish: () => request.end(big.pack.subarray(1_000_000)) };
}

describe.each(kinds)('a %s push', (_, repo) => {
  test('leaves nothing when the client hangs up half-way', async () => {
    const { SIDECAR_URL, X1_SESSION_KEY } = agent.env;
    const url = `${SIDECAR_URL}/git/http/${forge.host}/acme/${repo}.git`;
    (await halfPush(url, X1_SESSION_KEY, 'agent/half')).hangUp();
    await tidy();
    expect(tipOf(repo, 'agent/half')).toBeUndefined();
    await expectLanded(push(repo, 'agent/half'), repo, 'agent/half');
  });

  test('that was allowed outlives the emulator, and the next is refused until it is back', async () => {
    onNext('git-receive-pack', () => kill(world.address().pid));
    await expectLanded(push(repo, 'agent/before'), repo, 'agent/before');
    expect((await push(repo, 'agent/after')).stderr).toContain('x1 emulator start');
    expect(tipOf(repo, 'agent/after')).toBeUndefined();

    await world.ok('emulator start');
    await expectLanded(push(repo, 'agent/after'), repo, 'agent/after');
    await tidy();
  });

  test('fails when the sidecar is killed, and the next session clears up', async () => {
    const { pid } = agent;
    onNext('git-receive-pack', (response) => kill(pid).then(() => response.destroy()));
    expect(await push(repo, 'agent/cut')).toMatchObject({ code: 1, stderr: expect.stringContaining('hung up') });
    await groupEnds(pid);
    expect(tipOf(repo, 'agent/cut')).toBeUndefined();

    agent = await openSession();
    await tidy();
    expect(readdirSync(world.path('tmp')).filter((name) => name.includes(`-${pid}-`))).toEqual([]);
    await expectLanded(push(repo, 'agent/cut'), repo, 'agent/cut');
  });
});

test('a push past the limit of size is refused, streamed, held or hosted, and a smaller one lands', async () => {
  const env = { X1_MAX_PUSH_MIB: '1' };
  const limited = await world.session('--agent builder --dir ws', { env });
  const hosting = await world.use(new World(env));
  await hosting.ok('repo create team/small');
  const hosted = `${hosting.address().url.replace('//', `//t:${hosting.address().token}@`)}/team/small.git`;
  for (const [shell, repo, remote] of [
    [limited, 'app', 'origin'],
    [limited, 'guarded', 'origin'],
    [world, 'app', hosted],
  ]) {
    const run = (script) => shell.sh(`${script}; git push ${remote} HEAD:agent/sized`, { cwd: world.path('ws', repo) });
    const { code, stderr } = await run(`cp ${world.path('big/noise')} .; git add .; git commit -qm Noise`);
    expect([code, stderr]).toEqual([1, expect.stringMatching(/larger than 1 MiB.*X1_MAX_PUSH_MIB/s)]);
    expect(await shell.must(`git -C ${world.path('ws', repo)} ls-remote ${remote} agent/sized`)).toBe('');
    expect(await run('git reset -q --hard HEAD~')).toMatchObject({ code: 0 });
  }
  await limited.end();
  await tidy();
});

describe('a push to a hosted repo', () => {
  const start = (branch) => halfPush(`${world.address().url}/team/work.git`, world.address().token, branch);
  const remote = () => `${world.address().url.replace('//', `//t:${world.address().token}@`)}/team/work.git`;
  const listed = (branch) => world.must(`git ls-remote ${remote()} ${branch}`);

  test('leaves nothing after a hang-up, or once a killed emulator is back', async () => {
    (await start('cut')).hangUp();
    await tidy();
    const { answer } = await start('cut');
    const { pid } = world.address();
    await kill(pid);
    expect(await answer).toBeInstanceOf(Error);
    world.write(`state/emulator/.x1-draft-${spawnSync('true').pid}-address.json.tmp`, '{"version":');

    await world.ok('emulator start');
    expect(await listed('cut')).toBe('');
    expect(leftovers()).toEqual([]);
    await world.must(`git init -q small; cd small; ${commit()}; git push -q ${remote()} HEAD:cut`);
    await tidy();
  });

  test("clears away another server's quarantine once it is a day old", async () => {
    const [repo] = readdirSync(world.path('state/emulator/repos'));
    const [old, young] = ['old', 'young'].map((age) => `state/emulator/repos/${repo}/objects/tmp_objdir-${age}`);
    for (const path of [old, young]) mkdirSync(world.path(path));
    utimesSync(world.path(old), 1, 1);
    await world.must(`cd small; ${commit()}; git push -q ${remote()} HEAD:cut`);
    expect(leftovers()).toEqual([young]);
    rmSync(world.path(young), { recursive: true });
  });

  test('is finished after SIGTERM, while new connections are refused', async () => {
    const { answer, finish } = await start('drained');
    const { pid, url } = world.address();
    process.kill(pid, 'SIGTERM');
    await stopsListening(url);
    finish();
    expect(await answer).toContain('ok refs/heads/drained');
    await groupEnds(pid);
    await world.ok('emulator start');
    expect(await listed('drained')).toContain(big.id);
  });
});

test('an emulator that is killed while it builds a view fails the clone, and the next gets the same view', async () => {
  forge.create('acme/long', { commits: 600 });
  await world.api('POST', '/api/repos', { name: 'long', path: forge.gitDir('acme/long') });
  const { jwt } = (await world.api('POST', '/api/tokens', { repo: 'long', deny: 'docs' })).body;
  const list = () => world.sh(`git ls-remote ${world.address().url.replace('//', `//t:${jwt}@`)}/long.git`);
  const { pid } = world.address();
  // The build is the first thing to need a scratch folder.
  const watcher = watch(world.path('state/tmp')).once('change', () => process.kill(pid, 'SIGKILL'));
  expect(await list()).toMatchObject({ code: 128, stdout: '' });
  watcher.close();
  await groupEnds(pid);

  await world.ok('emulator start');
  await tidy();
  const resumed = await list();
  rmSync(world.path('state/cache'), { recursive: true });
  expect(resumed).toMatchObject({ code: 0, stdout: (await list()).stdout });
  expect(resumed.stdout).not.toContain(tipOf('long', 'main'));
});

test('a clone that is killed is cleared away by the next session', async () => {
  const args = ['run', '--agent', 'builder', '--dir', 'fresh', '--', 'true'];
  const { child, done } = world.start(process.execPath, [cli, ...args]);
  onNext('git-upload-pack', () => child.kill('SIGKILL'));
  expect((await done).signal).toBe('SIGKILL');
  await groupEnds(child.pid);
  expect(readdirSync(world.path('fresh')).join()).toContain('.x1-clone-');
  await world.ok(args);
  expect(readdirSync(world.path('fresh')).sort()).toEqual(['app', 'docs', 'guarded']);
});

test("what an earlier process with this one's id left is removed, and this one's is kept", () => {
  utimesSync(world.write(`reused/${process.pid}-old`, ''), 1, 1);
  world.write(`reused/${process.pid}-new`, '');
  removeAbandoned(world.path('reused'));
  expect(readdirSync(world.path('reused'))).toEqual([`${process.pid}-new`]);
});

test.skipIf(process.platform !== 'linux')(
  'what a killed process left is removed, though nobody has reaped it',
  async () => {
    const { child, seen, done } = world.start('sh', ['-c', 'sleep 0.2 & echo $!; exec sleep 60']);
    const pid = Number(await until(() => seen.stdout));
    await until(() => readFileSync(`/proc/${pid}/stat`, 'utf8').includes(') Z '));
    for (const owner of [pid, child.pid]) world.write(`unreaped/${owner}-draft`, '');
    removeAbandoned(world.path('unreaped'));
    child.kill();
    await done;
    expect(readdirSync(world.path('unreaped'))).toEqual([`${child.pid}-draft`]);
  },
);

test('x1 sidecar finishes a push after SIGTERM', async () => {
  const stock = await world.use(startX1agent());
  stock.installationToken = TOKEN;
  stock.addRepo('acme/app');
  const repo = { repo_full_name: 'acme/app', branch: 'main', mount_path: 'app', installation_id: 1001 };
  const { child, seen, done } = world.start(process.execPath, [cli, 'sidecar', '--port=0', '--credentials=gateway'], {
    env: {
      SESSION_ID: 's1',
      API_URL: stock.url,
      API_INTERNAL_TOKEN: INTERNAL_TOKEN,
      AGENT_REPOS_JSON: JSON.stringify([{ ...repo, auto_push: false, allow_push: true }]),
      X1_FORGE_URL: forge.url,
      WORKSPACE_DIR: world.path('pod'),
    },
  });
  world.cleanUps.push(() => child.kill() && done);
  const [url] = await until(() => seen.stderr.match(/http:\/\/[\d.:]+/));
  const { password } = JSON.parse((await rawRequest(url, `/git/credential?host=${forge.host}`)).text);
  onNext('git-receive-pack', () => child.kill('SIGTERM') && stopsListening(url));
  const remote = `${url.replace('//', `//x:${password}@`)}/git/http/${forge.host}/acme/app.git`;
  await expectLanded(world.sh(`cd ws/app; ${commit()}; git push ${remote} HEAD:pod`), 'app', 'pod');
  expect(await done).toMatchObject({ code: 0, stdout: expect.stringContaining('git.push_result') });
  await groupEnds(child.pid);
});

test('an apply that loses the emulator says how far it got, and a second run finishes', async () => {
  await world.ok('agent create bulk');
  const entries = Array.from({ length: 20 }, (_, index) => ({ repo_full_name: `acme/r${index}`, branch: 'main' }));
  const file = world.write('bulk.json', JSON.stringify({ agents: { bulk: entries } }));
  const { url, token, pid } = world.address();
  const acknowledged = [];
  // Stands between the two, to kill the emulator the moment that it has acknowledged a fifth write.
  const relay = await world.use(
    serve(async (request, response) => {
      const { method, headers } = request;
      const body = await bodyOf(request);
      const answer = await rawRequest(url, request.url, { method, headers, body }).catch(() => undefined);
      if (!answer) return response.destroy();
      const wrote = method === 'POST' && answer.status < 300;
      if (wrote && acknowledged.push(JSON.parse(body).repo_full_name) === 5) process.kill(pid, 'SIGKILL');
      response.writeHead(answer.status, answer.headers).end(answer.text);
    }),
  );
  const cut = await world.x1(['attachment', 'apply', file], { env: { X1_API_URL: relay.url, X1_TOKEN: token } });
  expect(cut).toMatchObject({ code: 1, stderr: expect.stringContaining('Run it again to finish') });
  await groupEnds(pid);

  const { changes, unchanged } = await world.json(['attachment', 'apply', file]);
  expect(changes.filter((change) => acknowledged.includes(change.repo_full_name))).toEqual([]);
  expect(unchanged).toBeGreaterThanOrEqual(5);
  expect(unchanged + changes.filter(({ status }) => status === 'applied').length).toBe(20);
});

test('a rekey that is killed changes every secret or none', async () => {
  // More than SQLite keeps in memory, so that it writes to its log well before it commits.
  for (let index = 0; index < 60; index++)
    await world.api('POST', `${W}/secrets/S${index}`, { value: 'x'.repeat(65_000) });
  await kill(world.address().pid);
  world.env.SECRET_ENCRYPTION_KEYS = `${newKey},${oldKey}`;
  await world.ok('emulator start');
  const { pid } = world.address();
  const watcher = watch(world.path('state/emulator/x1.db-wal')).once('change', () => process.kill(pid, 'SIGKILL'));
  const cut = await world.x1('secret rekey');
  await groupEnds(pid);
  watcher.close();

  const secrets = await world.json('secret list');
  const [oldId, newId] = [oldKey, newKey].map((key) => key.split(':')[0]);
  const keys = [...new Set(secrets.map(({ key_id }) => key_id))];
  expect(secrets).toHaveLength(61);
  expect(cut.code === 0 ? [[newId]] : [[oldId], [newId]]).toContainEqual(keys);
  if (cut.code !== 0) expect(cut.stderr).toContain('127.0.0.1');
  // A rekey opens every value.
  expect(await world.json('secret rekey')).toMatchObject({ key_id: newId });
  await world.ok('audit verify');
  await tidy();
});

const mountsTmpfs = () =>
  spawnSync('bwrap', ['--dev-bind', '/', '/', '--size', '4096', '--tmpfs', world.path('tmp'), 'true']).status === 0;

describe.skipIf(lacks('bwrap') || !mountsTmpfs())('on a full disk', () => {
  /** Runs a script for which the folder is a small file system of its own. */
  function withSmallDisk(folder, bytes, script, env = {}) {
    mkdirSync(folder, { recursive: true });
    const mounts = ['--dev-bind', '/', '/', '--size', String(bytes), '--tmpfs', folder];
    return world.start('bwrap', [...mounts, 'sh', '-ec', script], { env }).done;
  }

  test('a held push is refused with the cause, and gives its space back', async () => {
    const script = world.write(
      'full.sh',
      `cd guarded; cp ${world.path('big/noise')} .; git add .; git commit -qm Noise; git push origin HEAD:large
      git reset -q --hard HEAD~; ${commit()}; git push origin HEAD:small`,
    );
    const result = await withSmallDisk(
      world.path('state/tmp'),
      2 ** 19,
      `x1 run --agent builder --dir ws -- sh ${script}`,
    );
    expect(result.stderr).toContain('No space left on device');
    expect(tipOf('guarded', 'large')).toBeUndefined();
    await expectLanded(result, 'guarded', 'small');
  });

  test('the emulator refuses a write with the cause, loses none, and goes on once there is room', async () => {
    const home = world.path('small-home');
    const result = await withSmallDisk(
      home,
      2 ** 23,
      `trap 'x1 emulator stop' EXIT
      x1 agent create before >&2
      head -c ${2 ** 23} /dev/zero > "$X1_HOME/filler" 2>/dev/null || true
      x1 agent create during >&2 || echo refused
      rm "$X1_HOME/filler"
      x1 agent create after >&2
      x1 agent list | cut -f1 | sort`,
      { X1_HOME: home },
    );
    expect(result).toMatchObject({
      code: 0,
      stdout: 'refused\nafter\nbefore\n',
      stderr: expect.stringContaining('disk is full'),
    });
  });

  test('a push that cannot be recorded is refused with the cause, and lands once there is room', async () => {
    const home = world.path('small-home');
    const script = world.write(
      'unrecorded.sh',
      `cd app; git push origin HEAD:recorded; ${commit()}
      head -c ${2 ** 26} /dev/zero > '${home}/filler' 2>/dev/null
      git push origin HEAD:unrecorded || echo refused
      rm '${home}/filler'
      git push origin HEAD:unrecorded && echo landed`,
    );
    const result = await withSmallDisk(
      home,
      2 ** 26,
      `trap 'x1 emulator stop' EXIT
      printf %s ${TOKEN} | x1 forge add work --kind git --url ${forge.url} --token-stdin >&2
      x1 run --repo acme/app --dir unrecorded --allow-push -- sh ${script}`,
      { X1_HOME: home },
    );
    expect(result.stdout, result.stderr).toBe('refused\nlanded\n');
    expect(result.stderr).toMatch(/could not be recorded.*disk is full/);
  });
});
