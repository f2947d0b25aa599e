import { medians, reportRatio, time } from './measure.js';

export default async function bench(world, forge) {
  forge.create('acme/app');
  const agent = await world.session('--repo acme/app --dir ws --refresh 0');
  const question = world.write('question', `url=${forge.url}/acme/app.git\n\n`);
  // Twenty in a shell loop: starting each from Node would add the same cost to both sides and flatter the ratio.
  const loop = `for _ in ${'. '.repeat(20)}; do git credential fill < "$0"; done`;
  const fill =
    (shell, file = question, env = {}) =>
    () =>
      time(shell, ['sh', '-ec', loop, file], { env }) / 20;
  const [ours, store] = await medians([fill(agent), fill(world)], { runs: 25, warmUp: 2 });
  reportRatio("git credential fill, against git's store", ours, store, 1.5);

  if ((await world.sh('command -v gh')).code !== 0) return;
  // With GH_TOKEN set, gh answers without a network.
  const GIT_CONFIG_GLOBAL = world.write('gh.gitconfig', '[credential]\nhelper = !gh auth git-credential\n');
  const gh = fill(world, world.write('gh-question', 'url=https://github.com\n\n'), {
    GIT_CONFIG_GLOBAL,
    GH_TOKEN: 'none',
    GH_NO_UPDATE_NOTIFIER: '1',
  });
  reportRatio('  gh, for comparison', ...(await medians([gh, fill(world)], { runs: 3 })));
}
