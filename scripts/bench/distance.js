// A forge behind TLS, a 60 ms round trip and 100 Mbit/s, beside plain git with a stored credential.
import { rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { commit } from '../../test/support/forge.js';
import { cli } from '../../test/support/world.js';
import { median, medians, report, reportRatio, time } from './measure.js';

export const stage = { distant: true };

const BRANCH_RULES = '--allow-push --allow-branch agent/*';
const PATH_RULE = `${BRANCH_RULES} --read-only-path docs`;
/** Long enough for what one side does after its command to be over before the other is timed. */
const SETTLE_MS = 200;

export const rows = {
  async fetch(scene) {
    const agent = await scene.session(BRANCH_RULES);
    await scene.compare('fetch with nothing new', 0.5, { runs: 9 }, scene.fetch(agent), scene.fetch());
  },

  async pause(scene) {
    const fetch = scene.fetch(await scene.session(BRANCH_RULES));
    await fetch();
    const late = () => sleep(6000).then(fetch);
    await scene.compare(
      'fetch with nothing new, after a pause of 6 s',
      0.5,
      { runs: 3, warmUp: 0 },
      late,
      scene.fetch(),
    );
  },

  push: (scene) => scene.pushes('small push, branch rules', 0.7, BRANCH_RULES),
  'path-push': (scene) => scene.pushes('small push, path rule', 0.8, PATH_RULE),

  async 'first-push'(scene) {
    const first = async () => {
      await scene.emptyCache();
      const agent = await scene.session(PATH_RULE);
      return scene.push(agent, sleep(3000))();
    };
    const work = '  the first, 3 s into a session with an empty cache';
    await scene.compare(work, 1.2, { runs: 3, warmUp: 0 }, first, scene.push());
  },

  'scan-push': (scene) => scene.pushes('small push, scanned for secrets', undefined, `${BRANCH_RULES} --scan-secrets`),
  'view-push': (scene) =>
    scene.pushes('small push from a view', undefined, `${BRANCH_RULES} --deny-path docs`, { clones: true }),

  async clone(scene) {
    const agent = await scene.session(BRANCH_RULES);
    await scene.compare('clone in a session', 1.1, { runs: 3, warmUp: 0 }, scene.clone(agent), scene.clone());
  },

  async 'first-run'(scene) {
    const first = () => scene.emptyCache().then(() => scene.run());
    const work = 'x1 run into a new workspace, empty cache, against git clone';
    await scene.compare(work, 1.1, { runs: 3, warmUp: 0 }, first, scene.clone());
  },

  async 'second-run'(scene) {
    await scene.run();
    const work = '  the repo seen before';
    await scene.compare(work, 0.6, { runs: 3, warmUp: 0 }, () => scene.run(), scene.clone());
  },
};

export default async function bench(world, forge, chosen) {
  // X1_BENCH_HISTORY names a clone of a real project, to use in place of the made-up history.
  forge.create('acme/app', { from: process.env.X1_BENCH_HISTORY, commits: 4300, files: 600, lines: 100 });
  forge.git('acme/app', 'repack', '-adq');
  const kibibytes = Number(/size-pack: (\d+)/.exec(forge.git('acme/app', 'count-objects', '-v'))[1]);
  report('a repo across TLS, 60 ms and 100 Mbit/s', `${((kibibytes * 1024) / 1e6).toFixed(1)} MB`);
  // Plain git pushes to a twin, or each of its pushes would be somebody else's, for x1 to fetch first.
  forge.create('acme/twin', { from: forge.gitDir('acme/app') });

  const scene = new Scene(world, forge);
  await scene.checkOut('acme/twin', 'plain');
  await scene.checkOut('acme/app', 'ws/app');
  for (const row of chosen) {
    await rows[row](scene);
    await scene.endSession();
  }
}

/** Each side of a row gives its time and the network's counts. With no agent given, a side is plain git's. */
class Scene {
  constructor(world, forge) {
    this.world = world;
    this.forge = forge;
  }

  checkOut(repo, dir) {
    const { world, forge } = this;
    return world.must(`git clone -q ${forge.gitDir(repo)} ${dir}
      git -C ${dir} remote set-url origin ${forge.url}/${repo}.git`);
  }

  async session(limits, { clones = false } = {}) {
    this.agent = await this.world.session(`--repo acme/app ${limits} --dir ${clones ? 'own' : 'ws'} --refresh 0`);
    return this.agent;
  }

  async endSession() {
    await this.agent?.end();
  }

  async emptyCache() {
    await this.endSession();
    this.remove('state/cache');
  }

  remove(path) {
    rmSync(this.world.path(path), { recursive: true, force: true });
  }

  async measure(shell, command, options) {
    await this.forge.takeCounts();
    const took = time(shell, command, options);
    const counts = await this.forge.takeCounts();
    await sleep(SETTLE_MS);
    return { took, ...counts };
  }

  git(agent, ...args) {
    return this.measure(agent ?? this.world, ['git', ...args], { cwd: this.checkoutOf(agent) });
  }

  checkoutOf(agent) {
    return agent ? agent.path('app') : this.world.path('plain');
  }

  fetch(agent) {
    return () => this.git(agent, 'fetch', '--quiet');
  }

  push(agent, ready) {
    return async () => {
      const cwd = this.checkoutOf(agent);
      await Promise.all([this.world.must(commit(), { cwd }), ready]);
      const branch = cwd.includes(this.world.path('own')) ? 'own' : 'bench';
      return this.git(agent, 'push', '--quiet', 'origin', `HEAD:refs/heads/agent/${branch}`);
    };
  }

  clone(agent) {
    return () => {
      this.remove('clone');
      return this.git(agent, 'clone', '--quiet', `${this.forge.url}/acme/app.git`, this.world.path('clone'));
    };
  }

  run() {
    this.remove('new');
    return this.measure(this.world, [cli, 'run', '--repo', 'acme/app', '--dir', 'new', '--', 'true']);
  }

  async pushes(work, target, limits, options) {
    const agent = await this.session(limits, options);
    await this.compare(work, target, { runs: 7, warmUp: 2 }, this.push(agent), this.push());
  }

  async compare(work, target, rounds, ...sides) {
    const samples = sides.map(() => []);
    const timed = sides.map((side, index) => async () => {
      const sample = await side();
      samples[index].push(sample);
      return sample.took;
    });
    const times = await medians(timed, rounds);
    const counts = (name) =>
      samples.map((all) => median(all.slice(-rounds.runs).map((sample) => sample[name]))).join(' against ');
    reportRatio(work, ...times, target, `; round trips ${counts('roundTrips')}; connections ${counts('connections')}`);
  }
}
