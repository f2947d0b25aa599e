import { defineConfig } from 'vitest/config';

const everyday = {
  setupFiles: ['test/support/setup.ts'],
  testTimeout: 60_000,
  hookTimeout: 60_000,
  // The tests mostly wait for child processes, so even a small machine gains from a few workers.
  maxWorkers: 3,
};

// `--mode` picks the suite. The slow ones are left out of `npm test`.
const suites = {
  test: {
    ...everyday,
    include: ['test/**/*.test.ts'],
    exclude: ['test/**/*.system.test.ts', '**/node_modules/**'],
    // The product runs in processes of its own, so a new worker for each file would only cost time.
    isolate: false,
  },
  // Part of `npm test` too. These need no build.
  unit: { ...everyday, include: ['test/**/*.unit.test.ts'], isolate: false },
  system: { ...everyday, include: ['test/**/*.system.test.ts'] },
  docs: { include: ['test/docs/*.docs.ts'], testTimeout: 120_000, hookTimeout: 60_000, maxConcurrency: 3 },
  // Started by scripts/test-agents.js, which installs the agents and takes the network away.
  agents: { include: ['test/agents/*.agents.ts'], testTimeout: 180_000, hookTimeout: 60_000, maxWorkers: 2 },
  // Needs the npm registry, and builds the package several times.
  install: { include: ['test/install/*.install.ts'], testTimeout: 120_000, hookTimeout: 600_000 },
};

export default defineConfig(({ mode }) => ({ test: suites[mode] }));
