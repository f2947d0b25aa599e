import { canWatchMemory, megabytes, report } from './measure.js';

const CLIENTS = 100;
const SECONDS = Number(process.env.X1_BENCH_SECONDS ?? 60);
/** V8 takes about this much work to give its heap a working size. */
const WARM_UP_OPERATIONS = 400;
const MOST_GROWTH = 1.25;

const byBranch = { limits: '--allow-branch agent/*', closed: { branch: 'closed', file: 'work' }, rule: 'agent/*' };
const byPath = { limits: '--read-only-path ci', closed: { branch: 'agent/ci', file: 'ci' }, rule: 'ci may not be' };
/** A push that is judged by its branch is streamed, and one that is judged by its paths is held. */
const repos = [
  { name: 'app', at: 'work', ...byBranch },
  { name: 'guarded', at: 'work', ...byPath },
  { name: 'hosted', at: 'hosted', ...byBranch },
];

/** Real git clients fetch, push what they may and push what they may not, all through one sidecar. */
export default async function bench(world, forge) {
  if (!(SECONDS > 0)) throw new Error('X1_BENCH_SECONDS must be a number above 0');
  const refsAtForges = await createRepos(world, forge);
  const agent = await world.session('--agent builder --dir ws --refresh 0');
  const clients = Array.from({ length: CLIENTS }, (_, number) => ({ number, ...repos[number % repos.length] }));
  await agent.must(clients.map(({ number, name }) => `cp -R ${name} client-${number}`).join('\n'));

  const acknowledged = await refsAtForges();
  const { actions, wrong } = workload(agent, acknowledged);
  const kinds = Object.keys(actions);
  const counts = Object.fromEntries(kinds.map((kind) => [kind, 0]));
  const started = performance.now();
  let [total, warmAt] = [0, Number.POSITIVE_INFINITY];
  const progress = () => (performance.now() - warmAt) / (SECONDS * 1000);
  const watched = canWatchMemory ? { sidecar: agent.pid, emulator: world.address().pid } : {};
  const samples = [];
  const sample = () =>
    samples.push({ at: progress(), sizes: Object.values(watched).map((pid) => megabytes(pid, 'VmRSS')) });
  const timer = setInterval(sample, SECONDS * 10);
  await Promise.all(
    clients.map(async (client) => {
      for (let turn = Math.floor(client.number / repos.length); progress() < 1; turn++) {
        const kind = kinds[turn % kinds.length];
        await actions[kind](client, turn);
        counts[kind]++;
        if (++total === WARM_UP_OPERATIONS) warmAt = performance.now();
      }
    }),
  ).finally(() => clearInterval(timer));
  const took = (performance.now() - started) / 1000;

  const after = await refsAtForges();
  for (const ref of new Set([...acknowledged.keys(), ...after.keys()])) {
    if (after.get(ref) !== acknowledged.get(ref))
      wrong.push(`the forge has ${ref} at ${after.get(ref)}, not ${acknowledged.get(ref)}`);
  }
  const mix = `${counts.fetch} fetches, ${counts.allowed} allowed and ${counts.refused} refused pushes`;
  report(`operations by ${CLIENTS} git clients in ${took.toFixed(0)} s`, String(total), undefined, undefined, mix);
  report('wrong verdicts, at the client or the forge', String(wrong.length), 'none', wrong.length === 0);
  for (const problem of wrong.slice(0, 5)) console.error(problem);
  for (const [index, name] of Object.keys(watched).entries()) reportGrowth(name, samples, index);
}

/** Returns a function that lists the refs of all the repos, without the sidecar. */
async function createRepos(world, forge) {
  await world.ok('agent add builder');
  for (const { name, at, limits } of repos) {
    forge.create(`acme/${name}`);
    forge.git(`acme/${name}`, 'config', 'receive.autogc', 'false');
    if (at !== 'work') await world.ok(`repo add acme/${name} --from ${forge.gitDir(`acme/${name}`)}`);
    await world.ok(`attachment add acme/${name} --agent builder --forge ${at} --allow-push ${limits}`);
  }
  const { url, token } = world.address();
  const urls = { work: forge.url, hosted: url.replace('//', `//t:${token}@`) };
  return async () => {
    const refs = new Map();
    for (const { name, at } of repos) {
      const listing = await world.must(`git ls-remote --refs ${urls[at]}/acme/${name}.git`);
      for (const [, id, ref] of listing.matchAll(/(\w+)\t(.*)/g)) refs.set(`${name} ${ref}`, id);
    }
    return refs;
  };
}

/** Each action adds to `wrong` whatever is not its due outcome, a breakdown included. */
function workload(agent, acknowledged) {
  const wrong = [];
  // Linux shares the CPU out by session. With one each, the clients would leave the forge a hundredth of it.
  const run = ({ number }, script) => agent.sh(script, { cwd: agent.path(`client-${number}`), detached: false });
  const push = (client, turn, { branch, file }) =>
    run(
      client,
      `echo ${client.number} ${turn} > ${file}; git add ${file}; git commit -qm Change; git rev-parse HEAD
      git push -q origin HEAD:refs/heads/${branch}/${client.number} || { git reset -q --hard HEAD~; exit 1; }`,
    );
  const actions = {
    async fetch(client) {
      const { stdout, output } = await run(client, 'git fetch -q origin main; git rev-parse FETCH_HEAD');
      if (stdout.trim() !== acknowledged.get(`${client.name} refs/heads/main`)) wrong.push(`a fetch failed: ${output}`);
    },
    async allowed(client, turn) {
      const { code, stdout, stderr } = await push(client, turn, { branch: 'agent', file: 'work' });
      if (code === 0) acknowledged.set(`${client.name} refs/heads/agent/${client.number}`, stdout.trim());
      else wrong.push(`an allowed push failed: ${stderr}`);
    },
    async refused(client, turn) {
      const { code, stderr } = await push(client, turn, client.closed);
      if (code === 0 || !stderr.includes(client.rule)) wrong.push(`a push was not refused by its rule: ${stderr}`);
    },
  };
  return { actions, wrong };
}

/** Peaks are compared, since the size saws up and down between collections. */
function reportGrowth(name, samples, index) {
  const [first, second] = [0, 1].map((half) =>
    Math.max(...samples.filter(({ at }) => Math.floor(at * 2) === half).map(({ sizes }) => sizes[index])),
  );
  const growth = second / first;
  const detail = `${second.toFixed(0)} MB against ${first.toFixed(0)} MB`;
  report(
    `${name}'s peak memory, second half against first`,
    `${growth.toFixed(2)}x`,
    `at most ${MOST_GROWTH}x`,
    first > 0 && growth > 0 && growth <= MOST_GROWTH,
    detail,
  );
}
