import { readdirSync, rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { commit } from '../../test/support/forge.js';
import { medians, report, reportRatio, time } from './measure.js';

// X1_BENCH_LARGE_HISTORY names a clone of a real project, and X1_BENCH_HIDE the top folders to hide, with commas between.
const from = process.env.X1_BENCH_LARGE_HISTORY;
const hidden = (process.env.X1_BENCH_HIDE ?? 'docs').split(',');
const limits = (flag) => hidden.map((folder) => `${flag} ${folder}`).join(' ');

export default async function bench(world, forge) {
  forge.create('acme/large', { from, commits: 80_000, files: 2000 });
  if (!from) forge.git('acme/large', 'repack', '-adq');
  const count = (name) => Number(forge.git(name, 'rev-list', '--count', '--all'));
  await createTenth(world, forge, count('acme/large'));
  forge.create('acme/start');

  // The repos are attached once the session runs, since it would clone them first.
  await world.ok('agent add builder');
  await world.ok('attachment add acme/start --agent builder --forge work');
  const agent = await world.session('--agent builder --dir ws --refresh 0');
  const urlOf = (name) => `${forge.url}/${name}.git`;

  async function firstView(name, target) {
    // A push under write rules fetches the mirror, and builds no view.
    await world.ok(`attachment add ${name} --agent builder --forge work --allow-push ${limits('--read-only-path')}`);
    const cwd = agent.path('start');
    const mirror = time(agent, ['git', 'push', '--quiet', urlOf(name), ':refs/heads/agent/none'], { cwd });
    await world.ok(`attachment set ${name} --agent builder --clear read-only-path ${limits('--deny-path')}`);

    const ours = () => {
      const cache = world.path('state/cache/v1');
      for (const store of readdirSync(cache).filter((each) => each.startsWith('view-')))
        rmSync(`${cache}/${store}`, { recursive: true });
      return time(agent, ['git', 'ls-remote', urlOf(name)]);
    };
    const theirs = async () => {
      await world.must(`rm -rf filtered.git; git clone -q --bare ${forge.gitDir(name)} filtered.git`);
      const filter = ['--quiet', '--force', '--invert-paths', ...limits('--path').split(' ')];
      return time(world, ['git', 'filter-repo', ...filter], { cwd: world.path('filtered.git') });
    };
    const [view, filtered] = await medians([ours, theirs], { runs: 1, warmUp: 0 });
    report(`fetch of the mirror, ${count(name)} commits`, `${(mirror / 1000).toFixed(1)} s`);
    reportRatio(`first view of ${count(name)} commits, against git filter-repo`, view, filtered, target);
    return view / count(name);
  }
  const small = await firstView('acme/tenth');
  const growth = (await firstView('acme/large', 1)) / small;
  report('first view, time for each commit, against a tenth of the size', `${growth.toFixed(2)}x`);

  const url = urlOf('acme/large');
  // A local clone would get the forge's bitmap, and loading that slows each of its pushes.
  await world.must(`git clone -q --no-local ${forge.gitDir('acme/large')} direct`);
  const direct = world.path('direct');
  const clone = (shell, dir) => async () => {
    await world.must(`${commit()}; git push -q origin HEAD`, { cwd: direct });
    rmSync(world.path(dir), { recursive: true, force: true });
    return time(shell, ['git', 'clone', '--quiet', url, world.path(dir)]);
  };
  const clones = await medians([clone(agent, 'view'), clone(world, 'whole')], { runs: 5, warmUp: 0 });
  reportRatio('clone of a built view, one new commit since, against direct', ...clones, 1.25);

  // Direct pushes to the twin leave the mirror warm. Those to the repo itself are someone else's, to be fetched first.
  forge.create('acme/twin', { from: forge.gitDir('acme/large') });
  const push = (shell, dir, to) => async () => {
    const cwd = world.path(dir);
    await world.must(commit(), { cwd });
    // What the gateway does after a push must not slow the other side.
    await sleep(1000);
    return time(shell, ['git', 'push', '--quiet', to, `HEAD:refs/heads/agent/${dir}`], { cwd });
  };
  const pushes = async (what, dir) => {
    const [ours, direct] = [push(agent, dir, url), push(world, 'direct', `${forge.url}/acme/twin.git`)];
    const against = (side) => medians([side, direct], { runs: 15, warmUp: 3 });
    reportRatio(`${what}, warm, against direct`, ...(await against(ours)), 2);
    const afterAnother = () =>
      world.must(`${commit()}; git push -q ${url} HEAD:refs/heads/other`, { cwd: world.path('direct') }).then(ours);
    reportRatio("  with someone else's push before each", ...(await against(afterAnother)));
  };
  await pushes('push from a view', 'view');
  await world.ok(`attachment set acme/large --agent builder --clear deny-path ${limits('--read-only-path')}`);
  await pushes('push with write rules', 'whole');
}

/** The start of the large history, up to the first commit of its main line that has a tenth of it behind. */
async function createTenth(world, forge, total) {
  const git = (...args) => forge.git('acme/large', ...args);
  const line = git('rev-list', '--first-parent', '--reverse', 'HEAD').split('\n');
  let [low, high] = [0, line.length - 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (Number(git('rev-list', '--count', line[middle])) < total / 10) low = middle + 1;
    else high = middle;
  }
  forge.create('acme/tenth', { commits: 0 });
  await world.must(`git push -q ${forge.gitDir('acme/tenth')} ${line[low]}:refs/heads/main`, {
    cwd: forge.gitDir('acme/large'),
  });
}
