import { once } from 'node:events';
import { lacks } from '../../test/support/needs.js';
import { cli } from '../../test/support/world.js';
import { median, medians, report, reportRatio, time } from './measure.js';

const RUNS = 20;
const pushing = ['--allow-push', '--allow-branch', 'agent/*'];

/** `x1 run` in place, for a user with a stored credential and no forge set up, while the emulator is up. */
export default async function bench(world, forge) {
  forge.create('acme/app');
  await world.must(`x1 forge remove work; git clone -q ${forge.url}/acme/app.git`);
  const cwd = world.path('app');
  const bare = () => time(world, [process.execPath, '-e', '0'], { cwd });
  const kinds = [{ name: 'x1 run', flags: [], target: 3.5 }];
  if (!lacks('bwrap')) kinds.push({ name: 'x1 run --sandbox', flags: ['--sandbox'], target: 5 });

  for (const { name, flags, target } of kinds) {
    const run = (more) => () => time(world, [process.execPath, cli, 'run', ...flags, ...more, '--', 'true'], { cwd });
    const [plain, withPush, node] = await medians([run([]), run(pushing), bare], { runs: RUNS, warmUp: 2 });
    reportRatio(`${name} -- true in place, against node -e 0`, plain, node, target);
    reportRatio("  with --allow-push --allow-branch 'agent/*'", withPush, node, target);

    const samples = [];
    while (samples.length < RUNS) samples.push(await aroundCommand(world, flags, cwd));
    report("  to the command's first instruction", `${median(samples.map(({ before }) => before)).toFixed(1)} ms`);
    report("  from the command's end", `${median(samples.map(({ after }) => after)).toFixed(1)} ms`);
  }
}

/** The command only prints a line, so that line's arrival is both its start and its end. */
async function aroundCommand(world, flags, cwd) {
  const started = performance.now();
  const { child, done } = world.start(process.execPath, [cli, 'run', ...flags, '--', 'echo'], { cwd });
  await Promise.race([once(child.stdout, 'data'), done]);
  const printed = performance.now();
  const { code, output } = await done;
  if (code !== 0) throw new Error(`x1 run exited with ${code}:\n${output}`);
  return { before: printed - started, after: performance.now() - printed };
}
