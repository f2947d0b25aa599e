import { existsSync, readFileSync } from 'node:fs';
import { median, report } from './measure.js';

const CLIENTS = 100;
const SECONDS = Number(process.env.X1_BENCH_SECONDS ?? 60);
const MOST_GROWTH = 1.25;

const megabytes = (pid) => (Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) * 1024) / 1e6;

/** Real git clients fetch, push where they may and push where they may not, all through one sidecar. */
export default async function bench(world, forge) {
  if (!(SECONDS > 0)) throw new Error('X1_BENCH_SECONDS must be a number above 0');
  forge.create('acme/app');
  forge.git('acme/app', 'config', 'receive.autogc', 'false');
  const before = forge.refs('acme/app');
  const agent = await world.session('--repo acme/app --allow-push --allow-branch agent/* --dir ws --refresh 0');
  await agent.must(`for client in $(seq 0 ${CLIENTS - 1}); do cp -R app client-$client; done`);

  const acknowledged = new Map(Object.entries(before));
  const counts = { fetch: 0, allowed: 0, refused: 0 };
  const wrong = [];
  const pushTo = (ref) => `id=$(git commit-tree -p HEAD -m "$NOTE" HEAD^{tree}); git update-ref HEAD $id; echo $id
    git push -q origin $id:${ref}`;
  const actions = {
    async fetch(run) {
      const { code, stdout, output } = await run('git fetch -q origin main; git rev-parse FETCH_HEAD');
      if (code !== 0 || stdout.trim() !== before['refs/heads/main']) wrong.push(`a fetch failed: ${output}`);
    },
    async allowed(run, client) {
      const ref = `refs/heads/agent/${client}`;
      const { code, stdout, stderr } = await run(pushTo(ref));
      if (code === 0) acknowledged.set(ref, stdout.trim());
      else wrong.push(`an allowed push failed: ${stderr}`);
    },
    async refused(run, client) {
      const { code, stderr } = await run(pushTo(`refs/heads/closed/${client}`));
      // A push that merely broke down was not refused: the refusal names the branches that are open.
      if (code === 0 || !stderr.includes('agent/*')) wrong.push(`a push was not refused by its rule: ${stderr}`);
    },
  };

  const started = performance.now();
  const progress = () => (performance.now() - started) / (SECONDS * 1000);
  const watched = existsSync('/proc/self/status') ? { sidecar: agent.pid, emulator: world.address().pid } : {};
  const samples = [];
  const sample = () => samples.push({ at: progress(), sizes: Object.values(watched).map(megabytes) });
  const timer = setInterval(sample, SECONDS * 10);
  const kinds = Object.keys(actions);
  await Promise.all(
    Array.from({ length: CLIENTS }, async (_, client) => {
      for (let turn = client; turn === client || progress() < 1; turn++) {
        const kind = kinds[turn % kinds.length];
        const options = { cwd: agent.path(`client-${client}`), env: { NOTE: `${client} ${turn}` } };
        await actions[kind]((script) => agent.sh(script, options), client);
        counts[kind]++;
      }
    }),
  ).finally(() => clearInterval(timer));
  const took = progress() * SECONDS;

  const after = forge.refs('acme/app');
  for (const ref of new Set([...acknowledged.keys(), ...Object.keys(after)])) {
    if (after[ref] !== acknowledged.get(ref))
      wrong.push(`the forge has ${ref} at ${after[ref]}, not ${acknowledged.get(ref)}`);
  }
  const total = String(counts.fetch + counts.allowed + counts.refused);
  const mix = `${counts.fetch} fetches, ${counts.allowed} allowed and ${counts.refused} refused pushes`;
  report(`operations by ${CLIENTS} git clients in ${took.toFixed(0)} s`, total, undefined, undefined, mix);
  report('wrong verdicts, at the client or the forge', String(wrong.length), 'none', wrong.length === 0);
  for (const problem of wrong.slice(0, 5)) console.error(problem);

  for (const [index, name] of Object.keys(watched).entries()) {
    const [second, last] = [1, 3].map((quarter) =>
      median(samples.filter(({ at }) => Math.floor(at * 4) === quarter).map(({ sizes }) => sizes[index])),
    );
    const work = `${name} memory, last quarter against second`;
    if (!second || !last) report(work, 'skipped', undefined, undefined, 'the run was too short');
    else {
      const [growth, detail] = [last / second, `${last.toFixed(0)} MB against ${second.toFixed(0)} MB`];
      report(work, `${growth.toFixed(2)}x`, `at most ${MOST_GROWTH}x`, growth <= MOST_GROWTH, detail);
    }
  }
}
