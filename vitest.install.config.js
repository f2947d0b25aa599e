import { defineConfig } from 'vitest/config';

// These tests need the npm registry and build the package several times, so `npm test` leaves them out.
export default defineConfig({
  test: { include: ['test/install/*.install.ts'], testTimeout: 120_000, hookTimeout: 600_000 },
});
