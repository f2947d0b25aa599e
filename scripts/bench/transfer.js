import { rmSync } from 'node:fs';
import { commit } from '../../test/support/forge.js';
import { medians, reportRatio, time } from './measure.js';

export default async function bench(world, forge) {
  // X1_BENCH_HISTORY names a clone of a real project, to use in place of the made-up history.
  forge.create('acme/app', { from: process.env.X1_BENCH_HISTORY, commits: 6000, files: 600, lines: 100 });
  forge.git('acme/app', 'repack', '-adq');
  const agent = await world.session('--repo acme/app --allow-push --allow-branch agent/* --dir ws --refresh 0');
  const url = `${forge.url}/acme/app.git`;

  const clone = (shell) => () => {
    rmSync(world.path('clone'), { recursive: true, force: true });
    return time(shell, ['git', 'clone', '--quiet', url, world.path('clone')]);
  };
  reportRatio('clone, against direct', ...(await medians([clone(agent), clone(world)], { runs: 21 })), 1.1);

  const cwd = agent.path('app');
  const push = (shell, change) => async () => {
    await world.must(change(), { cwd });
    return time(shell, ['git', 'push', '--quiet', 'origin', 'HEAD:refs/heads/agent/bench'], { cwd });
  };
  const large = () => `head -c 10M /dev/urandom > large; ${commit()}`;
  for (const [what, change, runs, warmUp] of [
    ['one small commit', commit, 60, 10],
    ['10 MiB', large, 7, 1],
  ]) {
    const sides = [push(agent, change), push(world, change)];
    reportRatio(`push of ${what} with branch rules, against direct`, ...(await medians(sides, { runs, warmUp })), 1.25);
  }
}
