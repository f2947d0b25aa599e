// Output that cannot be written, and errors that nothing catches, in each of x1's programs.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { cli, helper, root, World } from '../support/world.js';

const world = new World();
beforeAll(() =>
  world.must(`git init -q seed; seq 100000 > seed/long; git -C seed add .; git -C seed commit -qm One
    x1 repo add acme/app --from seed; x1 agent add builder; x1 attachment add acme/app --agent builder`),
);
afterAll(() => world.close());

describe.skipIf(!existsSync('/dev/full'))('on a full disk', () => {
  const full = 'cannot write to standard output: no space left on device\n';

  test.each(['attachment export', 'agent list --json', 'audit list', 'file cat long', '--help', 'run -h', 'version'])(
    'x1 %s fails in one line',
    async (line) => {
      expect(await world.sh(`x1 ${line} > /dev/full`)).toMatchObject({ code: 1, stderr: `error: ${full}` });
      expect(await world.sh(`x1 ${line} > /dev/null`)).toMatchObject({ code: 0, stderr: '' });
    },
  );

  test('so does the helper', async () => {
    const env = { X1_SESSION_KEY: 'key', SIDECAR_URL: world.address().url };
    const { code, stderr } = await world.sh(`${helper} get > /dev/full`, { env, input: 'protocol=https\nhost=a\n\n' });
    expect([code, stderr]).toEqual([1, expect.stringMatching(`^(x1: .*\n)*x1: ${full}$`)]);
  });

  test('a message that is lost fails the command, but neither stops it nor hides its own code', async () => {
    expect((await world.sh('x1 agent add quiet 2> /dev/full')).code).toBe(1);
    expect(await world.ok('agent list')).toContain('quiet');
    expect((await world.sh('x1 agent add 2> /dev/full')).code).toBe(2);
    expect((await world.sh('x1 agent list 2> /dev/full')).code).toBe(0);
  });
});

test('a stdout that is not open for writing fails in one line', async () => {
  const stderr = 'error: cannot write to standard output: bad file descriptor\n';
  expect(await world.sh('x1 agent list 1< seed/long')).toMatchObject({ code: 1, stderr });
});

test('a reader that leaves early is no failure', async () => {
  const result = await world.sh('{ x1 file cat long; echo "exit $?" >&2; } | head -1');
  expect(result).toMatchObject({ stdout: '1\n', stderr: 'exit 0\n' });
});

describe.each([
  ['x1', [cli, 'version'], 'error'],
  ['the helper', [join(root, 'dist/helper.js'), 'store'], 'x1'],
  ['the guardian', [join(root, 'dist/guardian.js')], 'x1'],
  ['the transport', [join(root, 'dist/transport.js'), 'ssh', 'none'], 'x1'],
])('in %s', (_, args, mark) => {
  /** The fault comes once the entry has started, and before its first wait is over. */
  const crash = (fault: string, env = {}) => {
    const preload = world.write('fault.cjs', `process.nextTick(() => { ${fault} });`);
    return world.start(process.execPath, ['-r', preload, ...args], { env }).done;
  };
  const line = `${mark}: unexpected failure: out of order. X1_DEBUG=1 shows where.\n`;

  test('an uncaught error is one line, and has a stack trace on request', async () => {
    const fault = 'throw new TypeError("out of order")';
    expect(await crash(fault)).toMatchObject({ code: 1, stderr: line });
    expect((await crash(fault, { X1_DEBUG: '1' })).stderr).toMatch(/TypeError: out of order\n +at .*fault\.cjs/);
  });

  // With no session, the transport ends before Node looks for rejections.
  if (args.includes('ssh')) return;
  test('so is a rejection', async () => {
    expect(await crash('Promise.reject("out of order")')).toMatchObject({ code: 1, stderr: line });
  });
});
