import fc from 'fast-check';
import { expect, test } from 'vitest';
import { environmentIn } from '../../../src/cli/emulator/upgrade/process.ts';
import { isNewer } from '../../../src/support/build.ts';

test('versions are ordered by number, and one that is not reported is the first release', () => {
  const ordered = [undefined, '0.2.0-rc.1', '0.2.0', '0.10.0', '1.0.0'].map((version) => ({ version }));
  for (const [at, one] of ordered.entries())
    expect(ordered.map((other) => isNewer(one, other))).toEqual(ordered.map((_, each) => at > each));
});

test('no builds replace each other in a ring', () => {
  const build = fc.record({
    version: fc.constantFrom('0.2.0', '0.2.0-a', '0.2.0-b', '0.3.0'),
    build: fc.constantFrom('a', 'b', 'c'),
    built_at: fc.constantFrom('2030', '2031', '2032'),
  });
  const isRing = (builds: Parameters<typeof isNewer>[0][]): boolean =>
    builds.every((one, at) => isNewer(one, builds.at(at - 1) ?? one));
  fc.assert(
    fc.property(fc.array(build, { minLength: 1, maxLength: 4 }), (builds) => !isRing(builds)),
    { seed: 1, numRuns: 1000 },
  );
});

test("without /proc, an emulator's settings count as known only where this command has the same", () => {
  const line = (rest: string): string => `node /my apps/x1.js emulator start --foreground ${rest}\n`;
  const own = { PATH: '/bin', SECRET_ENCRYPTION_KEYS: 'k1:a b', X1_REPOS_DIR: '/mine' };
  expect(environmentIn(line('PATH=/old X1_HOME=/x'), [], own)).toEqual({ PATH: '/bin', X1_HOME: '/x' });
  expect(environmentIn(line('--port=1 SECRET_ENCRYPTION_KEYS=k1:a b A=1'), ['--port=1'], own)).toEqual({
    PATH: '/bin',
    SECRET_ENCRYPTION_KEYS: 'k1:a b',
  });
  for (const rest of ['SECRET_ENCRYPTION_KEYS=k1:a', 'HTTPS_PROXY=http://proxy', '--port=1 PATH=/bin', ''])
    expect(environmentIn(line(rest), [], own)).toBeUndefined();
});
