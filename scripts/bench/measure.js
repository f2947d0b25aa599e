import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';

export const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

export const canWatchMemory = existsSync('/proc/self/status');

/** A process's resident size: `VmRSS` now, or `VmHWM` at its peak. */
export const megabytes = (pid, field) =>
  (Number(new RegExp(`${field}:\\s*(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) * 1024) / 1e6;

/** Milliseconds that a program takes in a shell's environment. Throws unless it succeeds. */
export function time(shell, [program, ...args], { input, cwd = shell.dir, env } = {}) {
  const started = performance.now();
  const { status, stderr } = spawnSync(program, args, {
    input,
    cwd,
    env: { ...shell.env, ...env },
    maxBuffer: 2 ** 30,
  });
  const took = performance.now() - started;
  if (status !== 0) throw new Error(`${program} ${args.join(' ')} exited with ${status}:\n${stderr}`);
  return took;
}

/** The median of each side. They take turns in rotating order, so that drift in the machine's speed hits all alike. */
export async function medians(sides, { runs, warmUp = 1 }) {
  const samples = sides.map(() => []);
  for (let run = -warmUp; run < runs; run++) {
    for (let turn = 0; turn < sides.length; turn++) {
      const side = (turn + run + warmUp) % sides.length;
      const took = await sides[side]();
      if (run >= 0) samples[side].push(took);
    }
  }
  return samples.map(median);
}

export function report(work, result, target, holds, detail = '') {
  const verdict = target === undefined ? '' : `${holds ? 'ok' : 'MISSED'} (${target})`;
  console.log(`${work.padEnd(62)}${result.padStart(9)}  ${verdict.padEnd(22)}${detail}`);
  if (holds === false) process.exitCode = 1;
}

export function reportRatio(work, ours, theirs, target, note = '') {
  const ratio = ours / theirs;
  const detail = `${ours.toFixed(1)} ms against ${theirs.toFixed(1)} ms${note}`;
  report(work, `${ratio.toFixed(2)}x`, target && `at most ${target}x`, target && ratio <= target, detail);
}
