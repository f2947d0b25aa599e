import { existsSync } from 'node:fs';
import { expect, onTestFinished } from 'vitest';
import { processExists } from '../../src/support/processes.ts';
import { until, World } from './world.js';

/** A world on SQLite whose emulator runs and has the agent `kept`. */
export async function usedWorld(flags = '', env = {}) {
  const world = new World({ X1_DATABASE_URL: '', ...env });
  onTestFinished(() => world.close());
  await world.must(`x1 emulator start ${flags}; x1 agent add kept`);
  return world;
}

export async function kill(world) {
  const { pid } = world.address();
  process.kill(pid, 'SIGKILL');
  await until(() => !processExists(pid));
}

export const agents = async (world, options) => (await world.json('agent list', options)).map(({ slug }) => slug);

export async function expectRefusal(running, ...words) {
  const { code, stderr } = await running;
  for (const word of words) expect(stderr).toContain(word);
  expect(code).not.toBe(0);
}

export const has = (world, path) => existsSync(world.path(path));
