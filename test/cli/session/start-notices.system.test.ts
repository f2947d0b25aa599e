import { existsSync } from 'node:fs';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startForge, TOKEN } from '../../support/forge.js';
import { World } from '../../support/world.js';

const world = new World({ HELPER_USER: 'alice' });
let forge;
let url: string;
let made = 0;

beforeAll(async () => {
  forge = await world.use(startForge(world.path('forge')));
  forge.create('acme/app');
  forge.git('acme/app', 'tag', 'v1', 'main~1');
  forge.git('acme/app', 'tag', 'feat', 'main');
  forge.git('acme/app', 'branch', 'feat', 'main~2');
  url = `${forge.url}/acme/app`;
  await world.must(
    `git config --global credential.helper '!f() { echo username=$HELPER_USER; echo password=${TOKEN}; }; f'`,
  );
  for (const name of ['claude', 'codex', 'other']) world.write(`bin/${name}`, '#!/bin/sh\n', 0o755);
});
afterAll(() => world.close());

const run = (words: string, env = {}) => world.x1(`run --dir ws${made++} --repo ${words}`, { env });
const SHOW_BRANCH = '-- git -C app branch --show-current';

test("an address on a host with no forge uses the user's own account, and names it", async () => {
  const { code, stderr } = await run(`${url}.git --allow-push -- git -C app push -q origin HEAD:own`);
  expect([code, forge.refs('acme/app')['refs/heads/own']]).toEqual([0, forge.refs('acme/app')['refs/heads/main']]);
  expect(stderr).toContain(`git's credential helper for ${new URL(url).host}, as alice; it stays`);
  expect(stderr).not.toMatch(/--branch|new one|warning/);
  expect(await world.json('forge list')).toEqual([]);
});

test('so does an SSH address, at the port that the config shows', async () => {
  // The emulator's own forge is on 127.0.0.1.
  await world.must(`git config --global credential.${forge.url.replace('127.0.0.1', 'localhost')}.useHttpPath false`);
  expect(await run(`git@localhost:acme/app.git ${SHOW_BRANCH}`)).toMatchObject({ code: 0, stdout: 'main\n' });
});

test.each(['oauth2', 'a1b2c3d4e5f6a7b8c9d0e1f2'])('the user %s is no name', async (HELPER_USER) => {
  expect((await run(`${url} -- true`, { HELPER_USER })).stderr).toContain(`for ${new URL(url).host}; it stays`);
});

test("a tag's name is refused as a branch, unless a branch has it too", async () => {
  expect(await run(`${url} --branch v1 -- true`)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('v1 is a tag'),
  });
  expect(existsSync(world.path(`ws${made - 1}/app`))).toBe(false);
  const { stdout, stderr } = await run(`${url} --branch feat -- git -C app rev-parse HEAD`);
  expect(stdout.trim()).toBe(forge.refs('acme/app')['refs/heads/feat']);
  expect(stderr).not.toContain('new one');
});

test('a new branch is named with its start, and a checkout that stays on it is too', async () => {
  expect(await run(`${url} --branch mian ${SHOW_BRANCH}`)).toMatchObject({
    stdout: 'mian\n',
    stderr: expect.stringContaining(
      'x1: acme/app has no branch mian, so that is a new one, from main. Did you mean "main"?\n',
    ),
  });
  const again = (flags: string) => world.x1(`run --dir ws${made - 1} --repo ${url} ${flags}${SHOW_BRANCH}`);
  expect(await again('--branch main ')).toMatchObject({
    stdout: 'mian\n',
    stderr: expect.stringContaining('stays on mian, not main'),
  });
  for (const flags of ['--branch mian ', '']) expect((await again(flags)).stderr).not.toContain('stays on');
});

test("a page's address gives no branch, and says so unless one is typed", async () => {
  for (const page of ['tree/feat', 'pull/7'])
    expect(await run(`${url}/${page} ${SHOW_BRANCH}`)).toMatchObject({
      stdout: 'main\n',
      stderr: expect.stringContaining('Name one with --branch'),
    });
  expect((await run(`${url}/tree/feat --branch feat -- true`)).stderr).not.toContain('Name one with');
});

test("x1's flags after a known agent get a warning, unless it has them or -- was typed", async () => {
  expect((await run(`${url} claude --save --sandbox`)).stderr).toContain(
    'warning: --save and --sandbox go to Claude Code',
  );
  expect((await run(`${url} codex --sandbox read-only --allow-branch=x`)).stderr).toContain(
    'warning: --allow-branch goes to Codex',
  );
  for (const words of ['-- claude --sandbox', 'other --sandbox'])
    expect((await run(`${url} ${words}`)).stderr).not.toContain('not to x1');
});

test('a cache limit that is no number gets a warning', async () => {
  expect(await run(`${url} -- true`, { X1_MAX_CACHE_MIB: '1G' })).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('warning: X1_MAX_CACHE_MIB must be a number'),
  });
});

test('a submodule of a checkout with saved flags is named as one', async () => {
  await world.must(`git clone -q ${url}.git parent; git -C parent submodule add -q ${url}.git lib`);
  await world.ok('run --save --allow-push', { cwd: world.path('parent') });
  const cwd = world.path('parent/lib');
  const { code, stderr } = await world.x1('run true', { cwd });
  expect([code, stderr]).toEqual([2, expect.stringContaining(`${cwd} is a submodule of it`)]);
  expect(stderr).not.toContain('An agent');
  await world.ok('run --save --allow-push', { cwd });
  await world.ok('run true', { cwd });
});
