// Promise 11: no accident takes git round the gateway. The user has a stored credential, so a way round would land.
import { existsSync, readdirSync, readFileSync, rmSync, utimesSync } from 'node:fs';
import { dirname } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { commit, startForge, TOKEN } from '../support/forge.js';
import { reply } from '../support/http.js';
import { startLfs } from '../support/lfs.js';
import { lacks } from '../support/needs.js';
import { until, World } from '../support/world.js';

const world = new World();
const limits = '--allow-push --allow-branch agent/* --forge work';
const bare = 'env -i HOME="$HOME" PATH="$PATH"';
const resetPath = 'env PATH=/usr/local/bin:/usr/bin:/bin';
let forge;
let url;
let clones = 0;

beforeAll(async () => {
  forge = await world.use(startForge(world.path('forge')));
  forge.create('acme/app');
  url = `${forge.url}/acme/app.git`;
  world.write('home/.git-credentials', `${forge.url.replace('//', `//person:${TOKEN}@`)}\n`);
  world.write('home/.netrc', `machine 127.0.0.1 login person password ${TOKEN}\n`, 0o600);
  await world.must('git config --global credential.helper store');
  await world.ok(`forge add work --kind git --url ${forge.url} --token-stdin`, { input: TOKEN });
});
afterAll(() => world.close());

async function checkout(setUp = ':') {
  const cwd = world.path(`clone${++clones}`);
  await world.must(`git clone -q ${url} ${cwd}; cd ${cwd}; ${setUp}`);
  return cwd;
}

async function sessionIn(cwd, flags = limits, env = {}) {
  const agent = await world.session(flags, { cwd, env });
  onTestFinished(() => agent.end());
  return agent;
}

/** `git` is how the tool starts git. A push to main is refused by the gateway, and one to agent/* lands. */
async function expectGated(agent, git) {
  const { 'refs/heads/main': main } = forge.refs('acme/app');
  const refused = await agent.sh(`${commit()}; ${git} fetch -q origin; ${git} push origin HEAD:main`);
  expect(refused.stderr).toContain('refs/heads/main: not among the allowed branches');
  expect(refused.output).not.toContain(agent.env.SIDECAR_URL);
  const branch = `agent/${Math.random()}`;
  await agent.must(`${git} push -q origin HEAD:refs/heads/${branch}`);
  expect(forge.refs('acme/app')).toMatchObject({
    'refs/heads/main': main,
    [`refs/heads/${branch}`]: await agent.must('git rev-parse HEAD'),
  });
}

describe.each([
  ['an HTTP origin', () => ':'],
  ['an SSH origin', () => 'git remote set-url origin git@127.0.0.1:acme/app.git'],
  [
    "an SSH origin that the checkout's config rewrites",
    () => `git remote set-url origin git@127.0.0.1:acme/app; git config url.${forge.url}/.insteadOf git@127.0.0.1:`,
  ],
  [
    "a checkout's own credentials, proxy and ssh",
    () => `git remote set-url origin ${url.replace('//', `//person:${TOKEN}@`)}; git config core.sshCommand false
      git config remote.origin.proxy http://127.0.0.1:1; git config http.proxy http://127.0.0.1:1
      git config http.extraHeader 'Authorization: Basic ${btoa(`person:${TOKEN}`)}'; git config credential.helper store`,
  ],
])('with %s', (_, setUp) => {
  let agent;
  beforeAll(async () => {
    agent = await world.session(limits, { cwd: await checkout(setUp()) });
    return () => agent.end();
  });

  const own = 'GIT_CONFIG_COUNT=1 GIT_CONFIG_KEY_0=credential.helper GIT_CONFIG_VALUE_0=';
  const unfiltered = '$(env | grep -o "^GIT_CONFIG[A-Z_0-9]*" | sed "s/^/-u /")';
  test.each([
    ['only HOME and PATH survive', `${bare} git`],
    ['only PATH survives', 'env -i PATH="$PATH" git'],
    ['PATH is reset', `${resetPath} git`],
    ['a tool sets GIT_CONFIG_COUNT and clears credential.helper', `env ${own} git -c credential.helper=`],
    ['a tool drops GIT_CONFIG_*, and PATH is reset', `env ${unfiltered} ${resetPath} git`],
    [
      'a tool sets its own config, askpass and ssh',
      `${bare} GIT_CONFIG_GLOBAL=/dev/null GIT_ASKPASS= GIT_SSH_COMMAND=ssh git`,
    ],
    ['a tool sets its own ssh, and PATH is reset', `${resetPath} GIT_SSH_COMMAND='ssh -o BatchMode=yes' git`],
    ['a hook or alias clears the environment', `git -c alias.again='!${bare} git' again`],
  ])('git stays at the gateway when %s', (_, git) => expectGated(agent, git));
});

test('commits keep the identity of the session when its variables are dropped', async () => {
  const agent = await sessionIn(await checkout('git config user.name Local'));
  await agent.must(`${bare} git commit -q --allow-empty -m Empty`);
  expect(await agent.must('git log -1 --format=%an')).toBe('x1agent[bot]');
});

test("the user's own wrapper of git still runs, also one that looks for the next git on PATH", async () => {
  const script = `#!/bin/sh\necho wrapped >&2; PATH=$(echo "$PATH" | sed 's|${world.path('wrapper')}:||') exec git "$@"\n`;
  world.write('wrapper/git', script, 0o755);
  const agent = await sessionIn(await checkout(), limits, { PATH: `${world.path('wrapper')}:${world.env.PATH}` });
  expect((await agent.sh('git version')).stderr).toBe('wrapped\n');
  await expectGated(agent, 'git');
});

test.skipIf(lacks('tmux'))("tmux starts a server of the session's own, though the user's is running", async () => {
  const env = { TMUX_TMPDIR: world.path('tmp'), SHELL: '/bin/sh' };
  const socket = await world.must("tmux new -dP -F '#{socket_path}' cat", { env });
  onTestFinished(() => world.sh('tmux kill-server', { env }));
  const agent = await sessionIn(await checkout(), limits, { ...env, TMUX: `${socket},1,0` });
  await agent.must(
    `${commit()}; tmux new -d 'git push origin HEAD:main 2>draft; git push origin HEAD:agent/tmux; mv draft said'`,
  );
  await until(() => existsSync(agent.path('said')));
  expect(readFileSync(agent.path('said'), 'utf8')).toContain('not among the allowed branches');
  expect(forge.refs('acme/app')).toHaveProperty('refs/heads/agent/tmux');
});

test("a git that has only the session's config cannot sign in with ~/.netrc", async () => {
  const agent = await sessionIn(await checkout());
  const push = `${commit()}; env -u GIT_EXEC_PATH ${resetPath} git push origin HEAD:refs/heads/round`;
  expect((await agent.sh(push)).code).not.toBe(0);
  expect(forge.refs('acme/app')).not.toHaveProperty('refs/heads/round');
  await world.must(push, { cwd: agent.dir });
});

test.each([
  ['HTTP', () => url],
  ['SSH', () => 'git@127.0.0.1:acme/app.git'],
])('git prints and stores the %s address of the forge, and never the gateway', async (name, origin) => {
  const cwd = await checkout(`git checkout -qb topic${name}; ${commit('topic')}; git push -q origin HEAD
    git checkout -q main; git remote set-url origin ${origin()}`);
  const agent = await sessionIn(cwd);
  const { output } = await agent.sh(`${commit()}; git pull --no-rebase --no-edit origin topic${name}; git remote -v
    git remote get-url origin; git push -u origin HEAD:agent/merged${name}; git ls-remote ${forge.url}/acme/other || :
    git -c protocol.version=0 fetch -v; git remote show origin; cat .git/FETCH_HEAD .git/config`);
  expect(output).toContain(`\n${origin()}\n`);
  expect(output).toContain('acme/other is not attached');
  expect(output).not.toContain(new URL(agent.env.SIDECAR_URL).host);
  expect(forge.git('acme/app', 'log', '-1', '--format=%s', `agent/merged${name}`)).toBe(
    `Merge branch 'topic${name}' of ${origin().replace(/^git@|\.git$/g, '')}`,
  );
});

test("the gateway's own URLs still work as remotes", async () => {
  const agent = await sessionIn(await checkout());
  await agent.must(`git remote set-url origin $SIDECAR_URL/git/http/${forge.host}/acme/app.git`);
  expect((await agent.sh(`${commit()}; git push origin HEAD:main`)).stderr).toContain('not among the allowed');
  await agent.must('git push origin HEAD:agent/by-gateway-url');
});

test('another host gets nothing from ~/.netrc, and a public repo there can be read', async () => {
  const other = await world.use(startForge(world.path('other')));
  other.create('acme/lib');
  const agent = await sessionIn(await checkout());
  const list = `git ls-remote ${other.url}/acme/lib.git`;
  for (const prefix of ['', bare, resetPath])
    expect((await agent.sh(`${prefix} ${list}`)).stderr).toContain(`no credential for ${other.url}`);
  other.publicRepos.add('acme/lib');
  await agent.must(list);
  expect(other.requests.filter(({ headers }) => headers.authorization)).toEqual([]);
  other.publicRepos.clear();
  await world.must(list);
});

test('in token mode, git gets the token of the session whatever a tool drops', async () => {
  const agent = await sessionIn(await checkout(), '--allow-push --credentials token --forge work');
  forge.requests.length = 0;
  await agent.must(`${bare} git -c credential.helper= fetch; ${resetPath} git -c credential.helper= fetch`);
  const users = forge.requests.flatMap(({ headers }) =>
    headers.authorization ? atob(headers.authorization.slice(6)) : [],
  );
  expect(new Set(users)).toEqual(new Set([`x-access-token:${TOKEN}`]));
});

test('settings handed to x1 in GIT_CONFIG_COUNT are kept, less credentials', async () => {
  const handed = [
    ['safe.directory', '/srv/shared'],
    ['http.extraHeader', 'Authorization: Bearer handed-secret'],
  ].flatMap(([key, value], at) => [
    [`GIT_CONFIG_KEY_${at}`, key],
    [`GIT_CONFIG_VALUE_${at}`, value],
  ]);
  const agent = await sessionIn(await checkout(), limits, { GIT_CONFIG_COUNT: '2', ...Object.fromEntries(handed) });
  expect(await agent.must(`${bare} git config --global --includes safe.directory`)).toBe('/srv/shared');
  expect(await agent.must('env; git config --list')).not.toContain('handed-secret');
});

describe("a session's files", () => {
  const folderOf = (agent) => dirname(agent.env.X1_SIDECAR_SOCKET);

  test('outlast a cleaner of temporary files', async () => {
    const agent = await sessionIn(await checkout());
    await world.must('rm -rf "$TMPDIR"/*');
    await expectGated(agent, 'git');
  });

  test.skipIf(process.platform !== 'linux' || lacks('unshare'))(
    'outlast an x1 in another pid namespace, which clears them only once nobody keeps them fresh',
    async () => {
      const agent = await sessionIn(await checkout());
      const cwd = await checkout();
      const elsewhere = () =>
        world.must(`unshare -Urpf --mount-proc x1 run ${limits.replace('*', "'*'")} -- true`, { cwd });
      await elsewhere();
      await expectGated(agent, 'git');
      utimesSync(folderOf(agent), 1, 1);
      await elsewhere();
      expect(existsSync(folderOf(agent))).toBe(false);
    },
  );

  test('go to the temporary folder when the path of the state is too long for a socket', async () => {
    const env = { X1_HOME: world.path('long'.repeat(20)) };
    onTestFinished(() => world.x1('emulator stop', { env }));
    const agent = await sessionIn(await checkout(), '--allow-push --allow-branch agent/*', env);
    expect(folderOf(agent)).not.toContain('long');
    await expectGated(agent, `${bare} git`);
  });

  test.skipIf(process.platform !== 'linux')(
    'ask for a route only when the address is not plainly a forge',
    async () => {
      const agent = await sessionIn(await checkout());
      const trace = async (address) => {
        const { code, stderr } = await agent.sh(`GIT_TRACE=1 git ls-remote ${address}`);
        expect([code, stderr]).toEqual([0, expect.not.stringContaining('exec: git-remote-http')]);
        return stderr;
      };
      expect(await trace(url)).not.toContain('credential-cache');
      expect(await trace(url.replace('//', '//someone@'))).toContain('credential-cache');
      expect(await trace(url.replace('/app', '/%61pp'))).toContain('credential-cache');
    },
  );

  test.each([
    ['has ended', (agent) => agent.end()],
    ['was killed', (agent) => process.kill(agent.pid, 'SIGKILL') && agent.end()],
    ['has lost its folder', (agent) => rmSync(folderOf(agent), { recursive: true })],
  ])('a git whose session %s fails, and says so', async (_, lose) => {
    const agent = await sessionIn(await checkout());
    await agent.must(`${commit()}; git push -q origin HEAD:agent/${clones}`);
    await lose(agent);
    forge.requests.length = 0;
    for (const prefix of ['', bare, resetPath]) {
      const { code, stderr } = await agent.sh(`${prefix} git push origin HEAD:main`);
      expect([code > 0, stderr]).toEqual([true, expect.stringContaining('the session of this git has ended')]);
    }
    expect((await agent.sh(`${bare} git push git@127.0.0.1:acme/app HEAD:main`)).stderr).toContain('has ended');
    expect(forge.requests).toEqual([]);
  });

  test('are gone after the next session, when theirs was killed', async () => {
    await (await sessionIn(await checkout())).end();
    await until(() => readdirSync(world.path('state/run')).length === 0);
  });
});

test("while any mark of the session is left, x1 does not act with its user's sign-in", async () => {
  const agent = await sessionIn(await checkout());
  const marks = ['PATH', 'GIT_EXEC_PATH', 'GIT_CONFIG_GLOBAL', 'GIT_CONFIG_PARAMETERS', 'SESSION_ID', 'SIDECAR_URL'];
  for (const name of [...marks, 'GH_CONFIG_DIR', 'X1_SIDECAR_SOCKET', 'GIT_SSH_COMMAND']) {
    const attempt = await world.x1('policy remove deny_push_main', { env: { [name]: agent.env[name] } });
    expect(attempt, name).toMatchObject({ code: 3, stderr: expect.stringContaining('outside the session') });
  }
  await world.ok('agent create unmarked', { env: { SESSION_ID: 'of-something-else' } });
});

describe.skipIf(lacks('git-lfs'))('git-lfs', () => {
  let lfs;
  let locks;
  beforeAll(async () => {
    lfs = await world.use(startLfs(forge));
    forge.intercept = (request, response) =>
      request.url.endsWith('/locks/verify') ? reply(response, ...locks) : lfs.handle(request, response);
    await world.must('git lfs install');
  });
  const change = () => `git lfs track '*.bin'; ${commit('art.bin')}`;
  const theirs = [{ id: '1', path: 'art.bin', locked_at: '2026-01-01T00:00:00Z', owner: { name: 'colleague' } }];

  test.each([
    ['HTTP', () => `git config lfs.${url}/info/lfs.locksverify true`],
    [
      'SSH',
      () => `git remote set-url origin git@127.0.0.1:acme/app.git; git config lfs.https://127.0.0.1.locksverify true`,
    ],
    [
      'rewritten',
      () => `git remote set-url origin git@127.0.0.1:acme/app.git; git config url.${forge.url}/.insteadOf git@127.0.0.1:
        git config lfs.${forge.url}/.locksverify true`,
    ],
  ])("a colleague's lock halts a push to an %s remote, and the config stays as it was", async (name, setUp) => {
    const agent = await sessionIn(await checkout(setUp()));
    const config = readFileSync(agent.path('.git/config'), 'utf8');
    const push = `${bare} git push origin HEAD:agent/lfs-${name}`;
    locks = [200, { ours: [], theirs }];
    const halted = await agent.sh(`${change()}; ${push}`);
    expect([halted.code, halted.output]).toEqual([1, expect.stringContaining('art.bin - colleague')]);
    locks = [200, { ours: [], theirs: [] }];
    await agent.must(push);
    expect([...lfs.objects.values()].map(String)).toContain(readFileSync(agent.path('art.bin'), 'utf8'));
    const kept = readFileSync(agent.path('.git/config'), 'utf8');
    expect(kept.replace('[lfs]\n\trepositoryformatversion = 0\n', '')).toBe(
      config.replace('[lfs]\n\trepositoryformatversion = 0\n', ''),
    );
    expect(await world.ok(`session events ${agent.env.SESSION_ID}`)).toContain('git.lfs_upload');
  });

  test("what it prints and stores names the forge, and it never signs in with the user's ~/.netrc", async () => {
    const agent = await sessionIn(await checkout());
    const endpoint = `${url}/info/lfs`;
    expect(await agent.must('git lfs env')).toContain(`Endpoint=${endpoint} `);
    locks = [200, { ours: [], theirs: [] }];
    const advised = await agent.sh(`${change()}; git push origin HEAD:agent/advised`);
    expect(advised.output).toContain(`git config lfs.${endpoint}.locksverify true`);
    locks = [404, { message: 'No locks here' }];
    await agent.must(`${commit('art.bin')}; ${resetPath} git push -q origin HEAD:agent/advised`);
    expect(await agent.must("git config --local --get-regexp '^lfs.h'")).toBe(`lfs.${endpoint}.locksverify false`);

    const stored = lfs.objects.size;
    expect((await agent.sh(`${commit('art.bin')}; ${resetPath} git-lfs push origin main`)).code).not.toBe(0);
    expect((await agent.sh(`${bare} git-lfs push origin main`)).output).toContain('LFS push to acme/app refused');
    expect(lfs.objects.size).toBe(stored);
  });
});
