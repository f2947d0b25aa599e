import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { root } from '../../test/support/world.js';
import { canWatchMemory, medians, megabytes, report, reportRatio } from './measure.js';

const LOG_BYTES = 2 ** 30;
const CALLS = 5;

/** Part of the stand-in is TypeScript, which Node 20 does not read. */
export async function loadStandIn() {
  const outfile = join(root, 'node_modules/.cache/github-api.mjs');
  const contents = "export * from './github.js'; export * from './github-api/set-up.js';";
  const stdin = { contents, resolveDir: join(root, 'test/support') };
  await build({ stdin, outfile, bundle: true, platform: 'node', format: 'esm', packages: 'external' });
  return import(pathToFileURL(outfile));
}

export default async function bench(world) {
  if ((await world.sh('command -v gh')).code !== 0) return report('gh', 'skipped', undefined, undefined, 'needs gh');
  const { setUpGitHub, USER_TOKEN } = await loadStandIn();
  // A running emulator would not know the way to the stand-in.
  await world.ok('emulator stop');
  const { github, app } = await setUpGitHub(world);
  const agent = await world.session('--repo acme/app --forge hub --dir ws --refresh 0');
  const cwd = agent.path('app');

  // Both sides reach the stand-in by TLS. It runs in this process, so nothing here may wait synchronously.
  const timed = (shell, command, env) => async () => {
    const started = performance.now();
    await shell.must(`for _ in ${'. '.repeat(CALLS)}; do ${command}; done`, { cwd, env });
    return (performance.now() - started) / CALLS;
  };
  const direct = { GH_TOKEN: USER_TOKEN, GH_NO_UPDATE_NOTIFIER: '1' };
  for (const command of ['gh api repos/acme/app/issues/1', 'gh issue view 1', 'gh pr list']) {
    const sides = [timed(agent, command), timed(world, command, direct)];
    reportRatio(`${command}, against direct`, ...(await medians(sides, { runs: 11 })), 1.2);
  }

  if (!canWatchMemory) return report('sidecar memory', 'skipped', undefined, undefined, 'needs Linux');
  const { job } = github.addRun(app, { logBytes: LOG_BYTES });
  const bytes = Number(await agent.must(`gh api repos/acme/app/actions/jobs/${job.id}/logs | wc -c`, { cwd }));
  if (bytes !== LOG_BYTES) throw new Error(`only ${bytes} of the log's ${LOG_BYTES} bytes arrived`);
  const peak = megabytes(agent.pid, 'VmHWM');
  report('sidecar peak memory while a 1 GiB log streams', `${peak.toFixed(0)} MB`, 'under 200 MB', peak < 200);
}
