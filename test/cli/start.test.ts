// What a start costs, in counts. `npm run bench start` has the times.
import { afterAll, beforeAll, expect, test } from 'vitest';
import { observe, type Start } from '../support/observe-start.ts';
import { World } from '../support/world.js';

const world = new World();
afterAll(() => world.close());
beforeAll(() => world.must('x1 agent create builder'));

const readsConfig = ({ modules }: Start): boolean => modules.some(({ name }) => name === '@oclif/core/config');

test.each(['attachment list --agent builder --json', 'policy check file read'])(
  'x1 %s loads little, and compiles nothing',
  async (line) => {
    const start = await observe(world, line);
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
  ['agent', 0, 'agent add', true],
  ['agent:list', 0, 'builder', false],
  ['agents ls', 0, 'builder', false],
  ['constructor', 2, 'there is no command "constructor"', true],
])("x1 %s exits %i with '%s'; oclif's config is read: %s", async (line, code, text, isRead) => {
  const start = await observe(world, line);
  expect(start.output).toContain(text);
  expect([start.code, readsConfig(start)]).toEqual([code, isRead]);
});

test('the emulator is asked for its capabilities once, and again for another token', async () => {
  const asked = async (env = {}) =>
    (await observe(world, 'forge list', { env })).requests.filter((path) => path === '/api/capabilities').length;
  expect(await asked()).toBe(1);
  expect(await asked({ X1_TOKEN: world.address().token })).toBe(2);
});
