import { existsSync, readdirSync, readFileSync, realpathSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { copySources } from '../support/installation.js';
import { lacks } from '../support/needs.js';
import { filesHolding, root, Shell, World } from '../support/world.js';

const world = new World();
afterAll(() => world.close());
const source = world.path('source');

// npm keeps the person's registry settings and cache. Any use of a compiler fails, and leaves a mark.
const npm = new Shell({ ...process.env, PATH: `${world.path('no-compiler')}:${process.env.PATH}` }, world.dir);

beforeAll(async () => {
  // Without the shortcut to the checkout, only an installed x1 can answer.
  rmSync(world.path('bin/x1'));
  for (const tool of ['cc', 'c++', 'gcc', 'g++', 'make']) {
    world.write(`no-compiler/${tool}`, `#!/bin/sh\ntouch '${world.path('compiled')}'\nexit 1\n`, 0o755);
  }
  copySources(source);
  await world.must('git init -q && git add . && git commit -qm Start', { cwd: source });
});

const sources = {
  tarball: async () => {
    const printed = await npm.must(`npm pack --prefer-offline --pack-destination '${world.dir}'`, { cwd: source });
    return world.path(printed.split('\n').at(-1));
  },
  git: async () => `git+${pathToFileURL(source)}`,
  'git-with-install-links': async () => `git+${pathToFileURL(source)}`,
};

describe.each(Object.entries(sources))('a global install from %s', (name, locate) => {
  const prefix = world.path(name);
  const installed = join(prefix, 'lib/node_modules/x1');
  const user = new Shell({ ...world.env, PATH: `${prefix}/bin:${world.env.PATH}` }, world.path('home'));
  let output = '';

  beforeAll(async () => {
    output = await npm.must(
      `npm install -g ${name.endsWith('install-links') ? '--install-links' : ''} --prefer-offline --engine-strict --prefix '${prefix}' '${await locate()}' 2>&1`,
    );
  });

  test('needs no compiler, and gives no engine warning', () => {
    expect(output).toMatch(/added \d+ packages/);
    expect(output).not.toMatch(/EBADENGINE|gyp/);
    expect(existsSync(world.path('compiled'))).toBe(false);
  });

  test('holds only what users need, with the notices of bundled code', () => {
    expect(realpathSync(installed)).toBe(installed);
    expect(readdirSync(installed).sort().join(' ')).toBe(
      'LICENSE README.md bin completions dist docs man node_modules oclif.manifest.json package.json schemas',
    );
    expect(existsSync(join(installed, 'node_modules/esbuild'))).toBe(false);
    for (const builder of [source, 'git-clone']) expect(filesHolding(join(installed, 'dist'), builder)).toEqual([]);
    const notices = readFileSync(join(installed, 'dist/THIRD-PARTY-NOTICES.txt'), 'utf8');
    for (const bundled of ['@oclif/core', 'hono', 'kysely', 'zod']) expect(notices).toContain(`\n${bundled} `);
    expect(notices).toContain('Permission is hereby granted');
  });

  test('runs the demo', async () => {
    expect(await user.must('x1 demo')).toContain('git push');
  });

  test('lets git find the helper by its name', async () => {
    const asked: string[] = [];
    const sidecar = createServer((request, response) => {
      asked.push(request.url ?? '');
      response.end(JSON.stringify({ username: 'x-access-token', password: 'from-the-sidecar' }));
    });
    await new Promise<void>((resolve) => sidecar.listen(0, '127.0.0.1', resolve));
    await world.use(sidecar);
    const answer = await user.must('git -c credential.helper=x1 -c credential.useHttpPath=true credential fill', {
      input: 'url=https://git.example.com/acme/app.git\n\n',
      env: {
        X1_CREDENTIAL_HOSTS: 'git.example.com',
        SIDECAR_URL: `http://127.0.0.1:${(sidecar.address() as AddressInfo).port}`,
      },
    });
    expect(answer).toContain('password=from-the-sidecar');
    expect(asked).toHaveLength(1);
  });

  test.skipIf(lacks('man'))('lets man find the pages', async () => {
    for (const page of ['x1', 'x1-run', 'git-credential-x1']) {
      expect(realpathSync(await user.must(`man -w ${page}`))).toBe(join(installed, `man/${page}.1`));
    }
    expect(await user.must('man x1')).toContain('SYNOPSIS');
  });

  const drivers = {
    bash: ['--norc', '-c', 'source "$1/x1.bash"; COMP_WORDS=($2); COMP_CWORD=1; _x1; echo "$COMPREPLY"', 'bash'],
    zsh: ['-f', join(root, 'test/support/complete.zsh')],
    fish: ['--no-config', '-c', 'source $argv[1]/x1.fish; complete -C $argv[2]'],
  };
  for (const [shell, driver] of Object.entries(drivers)) {
    test.skipIf(lacks(shell))(`completes in ${shell}`, async () => {
      const { stdout } = await user.start(shell, [...driver, join(installed, 'completions'), 'x1 attach']).done;
      expect(stdout).toMatch(/^attachment\b/);
    });
  }
});
