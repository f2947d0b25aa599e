// What a session's start leaves out, by counts, and that it does the work where leaving it out would be wrong.
import { readFileSync, rmSync } from 'node:fs';
import { afterAll, beforeAll, beforeEach, expect, test, vi } from 'vitest';
import { ghMayKnow } from '../../src/forges/own-credential/gh-hosts.ts';
import { findProgram, pathFolders } from '../../src/support/programs.ts';
import { startForge, TOKEN } from '../support/forge.js';
import { lacks } from '../support/needs.js';
import { World } from '../support/world.js';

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
