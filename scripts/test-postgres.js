// Runs the store and API suites against a throw-away PostgreSQL cluster. Arguments name other test files.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { delimiter } from 'node:path';
import { fileURLToPath } from 'node:url';
import { postgresBin, startPostgres } from '../test/support/postgres.js';

const SUITES = [
  ...['teams', 'backup', 'upgrade', 'users', 'webhooks', 'audit', 'grants', 'secrets', 'member-routes'].map(
    (name) => `emulator/${name}`,
  ),
  ...['attachments', 'policy-commands', 'hosted-cli'].map((name) => `commands/${name}`),
  ...['sidecar/owners', 'sidecar/approvals', 'api/attachments', 'api/auth', 'api/sessions'],
  'cli/emulator/upgrade.system',
  'emulator/changes.system',
  'emulator/members.system',
  'emulator/session-state.system',
  'gateway/approval-patch.system',
];
const root = fileURLToPath(new URL('..', import.meta.url));

if (!postgresBin) {
  console.error(`PostgreSQL is not installed${process.env.CI ? ', and CI needs it' : ', so its tests are skipped'}.`);
  process.exit(process.env.CI ? 1 : 0);
}
execFileSync(process.execPath, ['scripts/build.js'], { cwd: root, stdio: 'inherit' });

// An interrupt reaches vitest too, and the cluster is then stopped below.
process.on('SIGINT', () => {});
const cluster = await startPostgres();
try {
  const files = process.argv.length > 2 ? process.argv.slice(2) : SUITES.map((name) => `test/${name}.test.ts`);
  const env = {
    ...process.env,
    PATH: [postgresBin, process.env.PATH].join(delimiter),
    X1_TEST_POSTGRES: `postgres://x1@${cluster.host}`,
  };
  for (const mode of ['test', 'system']) {
    const ofMode = files.filter((file) => file.endsWith('.system.test.ts') === (mode === 'system'));
    if (ofMode.length === 0) continue;
    const args = ['node_modules/vitest/vitest.mjs', 'run', '--mode', mode, ...ofMode];
    const [code] = await once(spawn(process.execPath, args, { cwd: root, env, stdio: 'inherit' }), 'close');
    process.exitCode ||= code ?? 1;
  }
} finally {
  await cluster.close();
}
