// What a session's start leaves out, by counts, and that it does the work where leaving it out would be wrong.
import { existsSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, beforeEach, expect, test, vi } from 'vitest';
import { ghMayKnow } from '../../src/forges/own-credential/gh-hosts.ts';
import { findProgram, pathFolders } from '../../src/support/programs.ts';
import { startForge, TOKEN } from '../support/forge.js';
import { lacks } from '../support/needs.js';
import { observe } from '../support/observe-start.ts';
import { cli, root, until, World } from '../support/world.js';

const world = new World();
let forge;
let usualConfig: string;

/** Puts a program on PATH that notes its arguments, and then runs the real one. */
function logCalls(name: string): void {
  const real = findProgram(name, pathFolders());
  world.write(`bin/${name}`, `#!/bin/sh\necho "${name} $*" >> '${world.path('calls')}'\nexec '${real}' "$@"\n`, 0o755);
}

beforeAll(async () => {
  forge = await world.use(startForge(world.path('forge')));
  forge.create('acme/app', { branch: 'master' });
  world.write('home/.git-credentials', `${forge.url.replace('//', `//x-access-token:${TOKEN}@`)}\n`);
  await world.must(`git config --global credential.helper store; git clone -q ${forge.url}/acme/app.git`);
  await world.ok('emulator start --port 0');
  usualConfig = readFileSync(world.path('home/.gitconfig'), 'utf8');
  logCalls('git');
});
beforeEach(() => void world.write('home/.gitconfig', usualConfig));
afterAll(() => world.close());

async function run(flags: string[] = [], command = ['true']) {
  world.write('calls', '');
  forge.requests.length = 0;
  const result = await world.x1(['run', ...flags, '--', ...command], { cwd: world.path('app') });
  return { ...result, calls: readFileSync(world.path('calls'), 'utf8').split('\n').filter(Boolean).sort() };
}

test('a plain start runs git four times, and leaves the forge alone', async () => {
  const { code, calls } = await run();
  expect(code).toBe(0);
  expect(calls.map((call) => call.split(' ', 3).join(' '))).toEqual([
    'git --exec-path',
    'git config --file',
    'git config --list',
    'git credential fill',
  ]);
  expect(forge.requests).toEqual([]);
});

test('a session loads its JSON server for the first call to it', async () => {
  const loadsHono = async (command: string): Promise<boolean> => {
    const { code, modules } = await observe(world, `run --dir app -- ${command}`);
    expect(code).toBe(0);
    const packed = readFileSync(join(root, 'dist/bundle.js'), 'utf8').split(/^\/\/ (?=[\w@/-]+$)/m);
    const holder = packed.find((text) => text.includes('Context is not finalized'));
    return modules.some(({ name }) => holder?.startsWith(`${name}\n`));
  };
  expect([await loadsHono('true'), await loadsHono('x1 limits')]).toEqual([false, true]);
});

test('git is asked, once, where a rewritten remote leads', async () => {
  await world.must(`git config --global url.${forge.url}/acme/renamed.insteadOf ${forge.url}/acme/app`);
  const { stderr, calls } = await run();
  expect(stderr).toContain('acme/renamed: read-only');
  expect(calls.filter((call) => call === 'git remote -v')).toHaveLength(1);
});

test.skipIf(lacks('gh'))('gh is asked about a host that its config names, or when it is a wrapper', async () => {
  const { host } = new URL(forge.url);
  const kind = async () => (await run([], ['x1', 'limits'])).stdout;
  const plain = await kind();
  vi.stubEnv('GH_CONFIG_DIR', world.path('home/.config/gh'));
  world.write('programs/gh', 'a compiled program', 0o755);
  expect(ghMayKnow('127.0.0.1', world.path('programs'))).toBe(false);
  vi.unstubAllEnvs();
  world.write('home/.config/gh/config.yml', 'version: "1"\n');
  world.write('home/.config/gh/hosts.yml', `"${host}":\n  user: me\n  oauth_token: ${TOKEN}\n`);
  const onGitHub = await kind();
  expect(onGitHub).not.toBe(plain);

  rmSync(world.path('home/.config/gh'), { recursive: true });
  world.write('bin/gh', `#!/bin/sh\necho ${TOKEN}\n`, 0o755);
  expect(await kind()).toBe(onGitHub);
  rmSync(world.path('bin/gh'));
});

test("git's links go from one session to the next, unless they or git have changed", async () => {
  const spare = world.path('state/git-links');
  const identity = (path: string) => `${statSync(path).ino} ${statSync(path).birthtimeMs}`;
  const look = async () => (await run([], ['sh', '-c', 'ls "$GIT_EXEC_PATH"; git fetch -q'])).stdout;
  const listing = await look();
  const first = identity(spare);
  expect(readdirSync(spare, { withFileTypes: true }).filter((entry) => !entry.isSymbolicLink())).toEqual([]);
  expect(await look()).toBe(listing);
  expect(identity(spare)).toBe(first);

  await world.must(`ln -sf /bin/false ${spare}/git-status`);
  expect((await run([], ['sh', '-c', '"$GIT_EXEC_PATH/git-status" -s'])).code).toBe(0);

  await world.must('cp -Rs "$(git --exec-path)" newer-git; touch newer-git/git-novel');
  const { stdout } = await world.x1(['run', '--', 'sh', '-c', 'readlink "$GIT_EXEC_PATH/git-novel"'], {
    cwd: world.path('app'),
    env: { GIT_EXEC_PATH: world.path('newer-git') },
  });
  expect(stdout.trim()).toBe(world.path('newer-git/git-novel'));
  expect(await look()).toBe(listing);
});

test.skipIf(lacks('bwrap'))('the sandbox is tried out once, and again after a failure or an upgrade', async () => {
  const starts = async (command = 'true') =>
    (await run(['--sandbox'], ['sh', '-c', command])).calls.filter((call) => call.startsWith('bwrap')).length;
  logCalls('bwrap');
  expect([await starts(), await starts(), await starts('exit 1'), await starts()]).toEqual([2, 1, 1, 2]);
  expect((await run(['--sandbox'], ['sh', '-c', 'touch "$GIT_EXEC_PATH/planted"'])).stderr).toContain('Read-only');
  await run(['--sandbox']);

  world.write('bin/bwrap', '#!/bin/sh\necho no namespaces >&2; exit 1\n', 0o755);
  expect((await run(['--sandbox'])).stderr).toContain('the sandbox cannot start: no namespaces');
  rmSync(world.path('bin/bwrap'));
});

test.skipIf(lacks('script'))(
  "an open default branch is named by the checkout's note, and then by the forge",
  async () => {
    const line = 'a push to the default branch, master, lands';
    const [started, answered] = [world.path('started'), world.path('answered')];
    // The forge answers only once the command runs, which ends only once it has.
    const script = `touch ${started}; until [ -e ${answered} ]; do sleep 0.02; done; sleep 0.2; echo COMMAND >&2`;
    const command = [process.execPath, cli, 'run', '--allow-push', '--', 'sh', world.write('command', script)].join(
      ' ',
    );
    forge.intercept = async () => {
      await until(() => existsSync(started));
      world.write('answered', '');
    };
    const shown = async (shell: string) => {
      for (const path of [started, answered]) rmSync(path, { force: true });
      const { output } = await world.sh(shell, { cwd: world.path('app'), keepStdin: true });
      return output.match(new RegExp(`${line}|COMMAND|unless a rule`, 'g'));
    };
    const onTerminal = `script -qec '${command}' /dev/null`;
    expect(await shown(onTerminal)).toEqual([line, 'COMMAND']);

    await world.must('git -C app symbolic-ref refs/remotes/origin/HEAD refs/remotes/origin/main');
    expect(await shown(onTerminal)).toEqual(['COMMAND', line]);
    expect(await shown(command)).toEqual([line, 'COMMAND']);

    forge.intercept = undefined;
    await world.must('git -C app remote set-head origin --delete');
    expect(await shown(onTerminal.replace(/sh \S+command/, 'echo COMMAND'))).toEqual([line, 'COMMAND']);
  },
);
