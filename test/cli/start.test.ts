// What a start costs, in counts. `npm run bench start` has the times.
import { cpSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { cli, root, until, World } from '../support/world.js';

const world = new World();
afterAll(() => world.close());
beforeAll(() => world.must('x1 agent create builder'));

interface Start {
  modules: { name: string; length: number; isCached: boolean }[];
  builtIns: string[];
  requests: string[];
}

const observer = world.write(
  'observer.cjs',
  `const requests = [];
  require('node:diagnostics_channel').subscribe('http.client.request.start', ({ request }) => requests.push(request.path));
  process.on('exit', () => {
    const { loaded } = require(require('node:path').join(process.argv[1], '../bundle.js'));
    const modules = [...loaded].map(([name, { length, isCached }]) => ({ name, length, isCached }));
    const builtIns = process.moduleLoadList.map((line) => line.replace('NativeModule ', ''));
    require('node:fs').writeFileSync(process.env.SEEN, JSON.stringify({ modules, builtIns, requests }));
  });`,
);

async function observe(line: string, program = cli, env = {}): Promise<Start & { code: number; output: string }> {
  const SEEN = world.path('seen.json');
  const args = ['--require', observer, program, ...line.split(' ')];
  const { code, output } = await world.start(process.execPath, args, { env: { SEEN, ...env } }).done;
  return { code, output, ...JSON.parse(readFileSync(SEEN, 'utf8')) };
}

const readsConfig = ({ modules }: Start): boolean => modules.some(({ name }) => name === '@oclif/core/config');

test.each(['attachment list --agent builder --json', 'policy check file read'])(
  'x1 %s loads little, and compiles nothing',
  async (line) => {
    const start = await observe(line);
    expect(start.code).toBe(0);
    expect(readsConfig(start)).toBe(false);
    expect(start.modules.length).toBeLessThan(60);
    expect(start.modules.reduce((sum, { length }) => sum + length, 0)).toBeLessThan(220_000);
    expect(start.modules.filter(({ isCached }) => !isCached)).toEqual([]);
    expect(start.builtIns).toContain('http');
    for (const unused of ['crypto', 'child_process', 'tls', 'zlib', 'readline'])
      expect(start.builtIns).not.toContain(unused);
  },
);

test.each([
  ['run --timeout soon ls --help', 2, 'soon', false],
  ['policy check file read -- --help', 2, 'give a resource type', false],
  ['agent list --wrong', 2, 'Nonexistent flag: --wrong', false],
  ['agent list extra', 2, 'there is no command "agent list extra"', true],
  ['agent list --json -h', 0, 'USAGE', true],
  ['help run', 0, 'USAGE', true],
  ['agent', 0, 'agent create', true],
  ['agent:list', 0, 'builder', true],
  ['constructor', 2, 'there is no command "constructor"', true],
])("x1 %s exits %i with '%s'; oclif's config is read: %s", async (line, code, text, isRead) => {
  const start = await observe(line);
  expect(start.output).toContain(text);
  expect([start.code, readsConfig(start)]).toEqual([code, isRead]);
});

test('the emulator is asked for its capabilities once, and again for another token', async () => {
  const asked = async (env = {}) =>
    (await observe('forge list', cli, env)).requests.filter((path) => path === '/api/capabilities').length;
  expect(await asked()).toBe(1);
  expect(await asked({ X1_TOKEN: world.address().token })).toBe(2);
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
      const { code, output, modules } = await observe('agent list', program);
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
