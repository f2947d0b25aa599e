import { commit } from '../../test/support/forge.js';
import { machineOf } from '../../test/support/team.js';
import { cli, World } from '../../test/support/world.js';
import { loadStandIn } from './forge-api.js';
import { medians, report, reportRatio, time } from './measure.js';
import { setStage } from './stage.js';

const SIZES = [10_000, 1000];
/** For work on one attachment, which the number of others should hardly touch. */
const FLAT = 1.25;
/** For work on all of them. */
const LINEAR = 10;

const x1 = (world, command) => time(world, [process.execPath, cli, ...command.split(' ')]);

/** The agent `fleet` has all attachments but one, which `builder` has. */
async function fill(world, size) {
  const forge = await setStage(world);
  forge.create('acme/app');
  await world.must('x1 agent add fleet; x1 agent add builder; x1 attachment add acme/app --agent builder --allow-push');
  const fleet = Array.from({ length: size - 1 }, (_, at) => ({ repo_full_name: `acme/repo-${at}`, branch: 'main' }));
  world.write('fleet.json', JSON.stringify({ agents: { fleet } }));
  const applied = x1(world, 'attachment apply fleet.json');
  if ((await world.json('attachment list')).length !== size) throw new Error(`there are not ${size} attachments`);
  return { world, applied, agent: await world.session('--agent builder --dir ws --refresh 0'), runs: 0 };
}

const work = [
  ['attachment list, of a small agent', FLAT, ({ world }) => x1(world, 'attachment list --agent builder')],
  [
    'attachment add',
    FLAT,
    (side) => x1(side.world, `attachment add acme/new-${side.runs++} --agent fleet --branch main`),
  ],
  ['attachment remove', FLAT, (side) => x1(side.world, `attachment remove acme/new-${--side.runs} --agent fleet`)],
  [
    'a small push',
    FLAT,
    async ({ agent }) => {
      const cwd = agent.path('app');
      await agent.must(commit(), { cwd });
      return time(agent, ['git', 'push', '--quiet', 'origin', 'HEAD:refs/heads/agent/bench'], { cwd });
    },
  ],
  ['attachment list, of all', LINEAR, ({ world }) => x1(world, 'attachment list')],
  ['attachment apply, with no change', LINEAR, ({ world }) => x1(world, 'attachment apply fleet.json')],
  [
    'attachment set',
    FLAT,
    (side) => x1(side.world, `attachment set acme/repo-${side.runs++} --agent fleet --allow-push`),
  ],
];

async function commands() {
  const worlds = SIZES.map(() => new World());
  const against = (name) => `${name}, 10,000 against 1,000`;
  try {
    const sides = [];
    for (const [at, world] of worlds.entries()) sides.push(await fill(world, SIZES[at]));
    reportRatio(against('attachment apply, adding all'), ...sides.map(({ applied }) => applied), LINEAR);
    for (const [name, target, run] of work) {
      reportRatio(
        against(name),
        ...(await medians(
          sides.map((side) => () => run(side)),
          { runs: 11 },
        )),
        target,
      );
    }
  } finally {
    for (const world of worlds) await world.close();
  }
}

/** An admin's session and a member's, whose agent then grows to `size`. Started later, they would clone every repo. */
async function crowd(world, size, { setUpGitHub }) {
  const forge = await setStage(world);
  forge.create('team/app');
  forge.create('team/other');
  // A running emulator would not know the way to the stand-in.
  await world.ok('emulator stop');
  await setUpGitHub(world);
  await world.must(`x1 agent add fleet; x1 attachment add acme/app --agent fleet --forge hub
    x1 attachment add team/app --agent fleet --forge work --mount-path team --allow-push --allow-branch 'agent/*'`);
  const start = (machine) => machine.session('--agent fleet --dir ws --refresh 0');
  const sessions = { sidecar: await start(world), relay: await start(await machineOf(world, 'mia')) };
  const fleet = Array.from({ length: size - 2 }, (_, at) => ({
    repo_full_name: `acme/repo-${at}`,
    branch: 'main',
    forge: at % 2 ? 'hub' : 'work',
  }));
  world.write('fleet.json', JSON.stringify({ agents: { fleet } }));
  await world.ok('attachment apply fleet.json');
  if ((await world.json('attachment list')).length !== size) throw new Error(`there are not ${size} attachments`);
  return { sessions, url: forge.url };
}

/** The name, a script, what comes before it untimed, and the program that it needs. */
const requests = [
  ['fetch', 'git fetch -q'],
  ['small push', 'git push -q origin HEAD:refs/heads/agent/$SESSION_ID', commit],
  ['refused push', 'git push origin HEAD:refs/heads/other 2>&1 | grep -q "x1 attachment set"'],
  ['repo not attached', 'git ls-remote $FORGE/team/other.git 2>&1 | grep -q "x1 attachment add"'],
  ['credential fill', 'echo url=$FORGE/team/app.git | git credential fill'],
  ['gh api', 'gh api repos/acme/app/issues/1', undefined, 'gh'],
];

async function gitRequests() {
  const worlds = [new World(), new World()];
  try {
    const standIn = await loadStandIn();
    const sides = [await crowd(worlds[0], 10_000, standIn), await crowd(worlds[1], 10, standIn)];
    for (const judge of ['sidecar', 'relay']) {
      for (const [name, script, prepare, program = 'git'] of requests) {
        const title = `${name}, judged by the ${judge}, 10,000 against 10`;
        if ((await worlds[0].sh(`command -v ${program}`)).code !== 0) {
          report(title, 'skipped', undefined, undefined, `needs ${program}`);
          continue;
        }
        // The stand-in for GitHub runs in this process, so nothing here may wait synchronously.
        const timed = async ({ sessions: { [judge]: agent }, url }) => {
          const options = { cwd: agent.path('team'), env: { FORGE: url } };
          if (prepare) await agent.must(prepare(), options);
          const started = performance.now();
          await agent.must(script, options);
          return performance.now() - started;
        };
        const runs = sides.map((side) => () => timed(side));
        reportRatio(title, ...(await medians(runs, { runs: 15, warmUp: 2 })), FLAT);
      }
    }
  } finally {
    for (const world of worlds) await world.close();
  }
}

export default async function bench() {
  await commands();
  await gitRequests();
}
