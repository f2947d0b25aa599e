import { existsSync } from 'node:fs';
import Database from 'libsql';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { PodSource } from '../../src/sidecar/pod-source.ts';
import { commit, setUpExample } from '../support/forge.js';
import { World } from '../support/world.js';

const world = new World({ X1_DATABASE_URL: '' });
const files = ['.env', 'api/.env', 'api/gen/a.ts', 'secrets/a', 'k.pem', 'src/app.ts'];
let forge;

beforeAll(async () => {
  forge = await setUpExample(world);
  await world.must(`git clone -q ${forge.gitDir('acme/app')} seed; cd seed; ${files.map((file) => commit(file)).join('; ')}
    git push -q; git remote set-url origin ${forge.url}/acme/app.git`);
  await world.ok('repo create team/work --from seed');
  world.write('doubtful.yaml', 'rules: [{ name: a, resource_type: git, action: psuh, effect: deny }]');
});
afterAll(() => world.close());

const inView = (dir, pattern, script = 'git -C app ls-files') =>
  world.x1(['run', '--repo', 'acme/app', '--dir', dir, '--deny-path', pattern, '--', 'sh', '-c', script]);

test.each(['secrets,*.{env,pem}', ' {secrets,*.env,*.pem} \r'])('--deny-path %j hides each', async (pattern) => {
  const { stdout, stderr } = await inView(`ws${pattern.length}${pattern.includes('\r')}`, pattern);
  expect(files.filter((file) => stdout.split('\n').includes(file))).toEqual(['api/gen/a.ts', 'src/app.ts']);
  expect(stderr).not.toContain('warning');
});

test('a pattern that misses is told to the operator, in a new view and a kept one, and not to the agent', async () => {
  for (const _ of ['new', 'kept']) {
    const { stdout, stderr } = await inView('missed', '.env,secret', 'x1 limits; env; git -C app fetch -v 2>&1');
    expect(stderr).toMatch(/warning: acme\/app: --deny-path "\.env".*"api\/\.env".*"\*\*\/\.env"/);
    expect(stderr).toContain('"secret" matches no file; you may mean "secrets"');
    expect(stdout).not.toMatch(/api\/\.env|secrets/);
  }
});

test.each(['./gen', 'gen', '../api/gen', world.path('seed/api/gen'), '~/../seed/api/gen'])(
  '--read-only-path %s, typed in a subfolder, protects that folder',
  async (pattern) => {
    const push = (file) =>
      `${commit(file)}; git push -q origin HEAD:agent/${Math.random()}; echo $?; git reset -q --hard HEAD~`;
    const { stdout, stderr } = await world.x1(
      ['run', '--allow-push', '--read-only-path', pattern, '--', 'sh', '-c', `${push('gen/a.ts')}; ${push('b.ts')}`],
      { cwd: world.path('seed/api') },
    );
    expect(stdout).toBe('1\n0\n');
    expect(stderr).not.toContain('matches no file');
  },
);

test('in place, a miss is warned of with nothing run from the checkout, and an expanded glob is refused', async () => {
  const cwd = world.path('seed');
  await world.must(`git config core.fsmonitor 'touch ${world.path('ran')}'`, { cwd });
  expect((await world.x1('run --read-only-path scr -- true', { cwd })).stderr).toContain('you may mean "src"');
  expect(existsSync(world.path('ran'))).toBe(false);
  for (const command of ['run --read-only-path s* -- true', 'attachment set acme/app --agent builder --deny-path s*'])
    expect(await world.sh(`x1 ${command}`, { cwd })).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('Quote'),
    });
});

test('an ACL, a token and their routes read patterns alike', async () => {
  const { user } = (await world.api('POST', '/api/users', { username: 'ann' })).body;
  const set = await world.x1([
    'acl',
    'set',
    user.username,
    '--read-path',
    '**',
    '--deny-path',
    '*.{pem,key},.env',
    '--json',
  ]);
  expect(JSON.parse(set.stdout).deny).toBe('*.pem,*.key,.env');
  expect(set.stderr).toMatch(/"\*\.key" matches no file\n.*"api\/\.env"/);
  const { jwt } = (
    await world.api('POST', '/api/tokens', { username: 'ann', repo: 'team/work', deny: '{secrets,api}' })
  ).body;
  const listed = await world.must(
    `git -c http.extraHeader='Authorization: Bearer ${jwt}' clone -q ${world.address().url}/team/work.git ann; git -C ann ls-files`,
  );
  expect(files.filter((file) => listed.split('\n').includes(file))).toEqual(['src/app.ts']);
});

test('AGENT_REPOS_JSON is read as a file is', async () => {
  const repos = [{ repo_full_name: 'acme/app', paths_write: [], deny: ['*.{env,pem}', 'a,b'] }];
  const warnings = [];
  const source = await PodSource.open(
    { SESSION_ID: 's', AGENT_REPOS_JSON: JSON.stringify(repos) },
    { forgeUrl: forge.url, warn: (text) => warnings.push(text) },
  );
  expect((await source.state()).repos[0].deny).toEqual(['*.env', '*.pem', 'a', 'b', 'a,b']);
  expect(warnings).toEqual([expect.stringContaining('paths_write: an empty list')]);
});

test("a trusted proxy's headers are read as flags are", async () => {
  const proxied = new World();
  try {
    await proxied.ok('emulator start --port 0 --trust-proxy 127.0.0.1');
    await proxied.ok(`repo create team/work --from ${world.path('seed')}`);
    await proxied.api('POST', '/api/users', { username: 'bo' });
    await proxied.ok('acl set bo --read-path **');
    const headers = "-c http.extraHeader='X-Auth-User: bo' -c http.extraHeader='X-Auth-Deny: *.{env,pem}, secrets'";
    const listed = await proxied.must(
      `git ${headers} clone -q ${proxied.address().url}/team/work.git bo; git -C bo ls-files`,
    );
    expect(files.filter((file) => listed.split('\n').includes(file))).toEqual(['api/gen/a.ts', 'src/app.ts']);
  } finally {
    await proxied.close();
  }
});

test('a file is read as flags are, and an empty list in it warns', async () => {
  const input = 'agents: {builder: [{repo_full_name: acme/docs, allow_branches: [], deny: ["*.{a,b}", "c,d"]}]}';
  expect((await world.x1('attachment apply -', { input })).stderr).toContain(
    'allow_branches: an empty list allows every',
  );
  expect((await world.json('attachment list')).at(-1).deny).toEqual(['*.a', '*.b', 'c', 'd', 'c,d']);
  const again = await world.x1('attachment apply -', { input: await world.ok('attachment export') });
  expect(again.stderr).toMatch(/^Nothing to change/);
});

test('policy apply lints, and doctor finds what is stored, which an export and apply leave alone', async () => {
  const limits = async () => JSON.parse((await world.x1('doctor --json')).stdout).find(({ name }) => name === 'limits');
  expect((await limits()).status).toBe('ok');
  const input = `rules:
    - {name: a, resource_type: git, action: push, effect: deny, conditions: {repo: acme/app.git}}
    - {name: b, resource_type: git, action: push, effect: deny, conditions: {branch: "{prod,qa}"}}`;
  expect((await world.x1('policy apply -', { input })).stderr).toMatch(
    /^warning: a: .*can never match.*acme\/app\nMade 2/,
  );
  expect((await world.x1('policy check git push --set branch=qa')).code).toBe(3);
  expect(await world.x1('policy check git push --set branch=qa --file -', { input })).toMatchObject({
    code: 3,
    stderr: expect.stringContaining('can never match'),
  });

  const db = new Database(world.path('state/emulator/x1.db'));
  db.exec(
    `update attachments set limits = json_set(limits, '$.deny', json('["x,y "]'), '$.paths_write', json('["{a,b}"]'))`,
  );
  db.close();
  expect(await limits()).toMatchObject({
    status: 'fail',
    detail: expect.stringMatching(/"\{a,b\}".*"x,y ".*acme\/app\.git/s),
  });
  for (const topic of ['attachment', 'policy'])
    expect((await world.json(`${topic} apply -`, { input: await world.ok(`${topic} export`) })).changes).toEqual([]);
  await world.ok('attachment set acme/app --agent builder --no-allow-push');
  expect((await world.json('attachment list'))[0]).toMatchObject({ deny: ['x,y '], paths_write: ['{a,b}'] });
});

test.each([
  ['policy check git push --set branch=main', 3],
  ['policy check git push --set branch=x --json', 5],
  ['policy lint doubtful.yaml', 1],
  ['attachment list --agent nobody', 2],
  ['policy check file read', 0],
  ['audit list --follow --limit 0', 0],
  ['file cat src/app.ts', 0],
])('x1 %s exits %i when its readers have left', async (command, code) => {
  for (const streams of [['stdout'], ['stdout', 'stderr']]) {
    const { child, done } = world.start('x1', command.split(' '));
    for (const name of streams) child[name].destroy();
    const result = await done;
    expect(result.code).toBe(code);
    if (code === 0) expect(result.stderr).toBe('');
  }
});
