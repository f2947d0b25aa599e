import { cpSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { observe } from '../support/observe-start.ts';
import { root, until, World } from '../support/world.js';

const world = new World();
afterAll(() => world.close());
beforeAll(() => world.must('x1 agent create builder'));

// The build rewrites imports and schemas, and a mistake there would otherwise show only at their first use.
test('every module of the bundle loads, with all its exports', async () => {
  const script = `const { load } = require('./bin/bundle.js');
    const programs = ['helper', 'transport', 'guardian'];
    const names = Object.keys(require('./dist/index.json').modules).filter((name) => !programs.includes(name));
    console.log(names.flatMap((name) => Object.values(load(name))).length);`;
  const { stdout, stderr } = await world.start(process.execPath, ['-e', script], { cwd: root }).done;
  expect(stderr).toBe('');
  expect(Number(stdout)).toBeGreaterThan(1000);
});

describe('an installation', () => {
  function install(name: string): { program: string; dist: string; cache: string } {
    for (const part of ['bin', 'dist', 'package.json', 'oclif.manifest.json'])
      cpSync(join(root, part), world.path(name, part), { recursive: true });
    const dist = world.path(name, 'dist');
    const cache = join(dist, readdirSync(dist).find((file) => file.endsWith('.cache')) ?? '');
    return { program: world.path(name, 'bin/x1.js'), dist, cache };
  }

  test('runs without a code cache that fits', async () => {
    const { program, dist, cache } = install('elsewhere');
    for (const spoil of [() => writeFileSync(cache, 'cut short'), () => renameSync(cache, join(dist, 'other.cache'))]) {
      spoil();
      const { code, output, modules } = await observe(world, 'agent list', { program });
      expect([code, output]).toEqual([0, expect.stringContaining('builder')]);
      expect(modules.filter(({ isCached }) => isCached)).toEqual([]);
    }
  });

  test('can be replaced while a session runs', async () => {
    const { program, dist } = install('upgraded');
    const args = [program, 'run', '--agent', 'builder', '--dir', 'ws', '--', 'sh', '-c', 'echo started; cat'];
    const { child, seen, done } = world.start(process.execPath, args, { keepStdin: true });
    await until(() => seen.stdout.includes('started') || child.exitCode !== null);
    rmSync(dist, { recursive: true });
    child.stdin.end();
    expect(await done).toMatchObject({ code: 0, stdout: 'started\n' });
    expect(await world.json('session list')).toMatchObject([{ status: 'complete' }]);
  });
});
