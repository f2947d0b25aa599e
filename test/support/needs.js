import { spawnSync } from 'node:child_process';

/** For `test.skipIf`. A missing program skips with a message on a laptop, and is an error under CI. */
export function lacks(...programs) {
  const missing = programs.filter((program) => spawnSync('sh', ['-c', 'command -v "$0"', program]).status !== 0);
  if (missing.length === 0) return false;
  if (process.env.CI) throw new Error(`CI needs ${missing.join(', ')}: add the package to .ci/run`);
  console.warn(`Skipping the tests that need ${missing.join(', ')}.`);
  return true;
}
