// A session goes on whatever happens to the files of the x1 that started it.
import { existsSync, readdirSync, renameSync, rmSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { afterEach, beforeEach, expect, test } from 'vitest';
import { commit, setUpExample } from '../support/forge.js';
import { install, using } from '../support/installation.js';
import { startLfs } from '../support/lfs.js';
import { lacks } from '../support/needs.js';
import { until, World } from '../support/world.js';

let world: World;
let cli: string;
beforeEach(() => {
  world = new World();
  cli = install(world.path('x1'));
});
afterEach(() => world.close());

const copies = (): string[] => readdirSync(world.path('state/programs')).filter((name) => name !== 'ended');
const move = (): void => renameSync(world.path('x1'), world.path('moved'));
const remove = (): void => rmSync(world.path('x1'), { recursive: true });
async function upgrade(): Promise<void> {
  install(world.path('x1'), { version: '99.0.0', build: 'next' });
  expect((await using(world, cli).x1('agent list')).stderr).toContain('Replaced the emulator');
  // The next version may have any files at all.
  for (const file of ['bin/git-credential-x1', 'bin/x1.js', 'dist/transport.js']) world.write(`x1/${file}`, 'exit(9)');
}

test.skipIf(lacks('git-lfs', 'ssh-keygen')).each([
  ['an upgrade', upgrade],
  ['a move', move],
  ['a removal', remove],
])('a session and its emulator survive %s', async (_, change) => {
  await using(world, cli).ok('emulator start');
  const forge = await setUpExample(world);
  const lfs = await world.use(startLfs(forge));
  forge.intercept = lfs.handle;
  await world.must("ssh-keygen -q -t ed25519 -N '' -f id; x1 identity set --name Person --email person@example.com");
  const agent = await world.session('--agent builder --dir ws --signing-key id', { cli });
  await change();

  await agent.must(`cd app; git lfs install --local; git lfs track '*.bin'; ${commit('big.bin')}
    git fetch -q; git push -q origin HEAD:agent/http; git push -q git@127.0.0.1:acme/app.git HEAD:refs/heads/agent/ssh`);
  const head = await agent.must('git -C app rev-parse HEAD');
  expect(forge.refs('acme/app')).toMatchObject({ 'refs/heads/agent/http': head, 'refs/heads/agent/ssh': head });
  expect(lfs.objects.size).toBe(1);
  expect(await agent.must('git -C app cat-file -p HEAD')).toContain('BEGIN SSH SIGNATURE');
  expect((await agent.sh('git -C app push origin HEAD:topic')).stderr).toContain('not among the allowed branches');
  const ask = (url: string) => agent.sh('git credential fill', { input: `url=${url}\n\n` });
  expect((await ask(`${agent.env.SIDECAR_URL}/git/x`)).stdout).toContain(`password=${agent.env.X1_SESSION_KEY}`);
  expect((await ask(`${forge.url}/acme/other.git`)).stderr).toMatch(/^x1: /);
  expect(await agent.must('x1 limits; x1 session list --help')).toMatch(/agent\/\*.*USAGE/s);
  expect((await agent.end()).stderr).toMatch(/ended\. For all of it.*agent\/http/s);
  expect((await agent.sh('env -i PATH="$PATH" git -C app fetch')).stderr).toContain('has ended');
});

test.skipIf(lacks('bwrap'))("a sandbox cannot write the copy, and its guardian works after x1's removal", async () => {
  await setUpExample(world);
  const script = `x1 limits >/dev/null && ! touch "$X1_COPIES"/*/dist/guardian.js && echo ready; read line
    x1 limits >/dev/null && git -C app fetch -q && echo works; read line`;
  const { child, seen, done } = world.start(
    process.execPath,
    [cli, ...'run --agent builder --dir ws --sandbox -- sh -c'.split(' '), script],
    { keepStdin: true, env: { X1_COPIES: world.path('state/programs') } },
  );
  await until(() => seen.stdout.includes('ready'));
  expect(seen.stderr).toContain('Read-only file system');
  remove();
  child.stdin.write('\n');
  await until(() => seen.stdout.includes('works'));
  expect(readdirSync(world.path('state/sandboxes'))).toHaveLength(1);
  child.kill('SIGKILL');
  await done;
  expect(readdirSync(world.path('state/sandboxes'))).toEqual([]);
});

test('a build is copied once, again if the copy is damaged, and pruned when no session uses it', async () => {
  await world.ok('agent create builder');
  const run = (from: string) => using(world, from).ok('run --agent builder --dir ws -- x1 --version');
  const older = (build: string) => install(world.path(build), { version: '0.1.1', build });
  await Promise.all([run(cli), run(cli)]);
  const [own] = copies();
  const bundle = world.path(`state/programs/${own}/dist/bundle.js`);
  const { ctimeMs } = statSync(bundle);
  await run(cli);
  expect([copies(), statSync(bundle).ctimeMs]).toEqual([[own], ctimeMs]);
  writeFileSync(bundle, '');
  await run(cli);

  const held = await world.session('--agent builder --dir held', { cli: older('held') });
  for (const build of ['a', 'b', 'c']) await run(older(build));
  for (const build of ['held', 'c']) utimesSync(world.path(`state/programs/0.1.1-${build}/users`), 1, 1);
  await run(cli);
  expect(copies()).toEqual(['0.1.1-a', '0.1.1-b', '0.1.1-held', own]);
  await held.end();
  await run(cli);
  expect(copies()).toEqual(['0.1.1-b', '0.1.1-held', own]);
});

test("a session's x1 finds the packages that are not bundled", async () => {
  await world.ok('agent create builder');
  const agent = await world.session('--agent builder --dir ws', { cli });
  const script =
    "const load = require('node:module').createRequire(process.argv[1]); console.log(typeof load('libsql'), typeof load('pg').Pool)";
  const entry = world.path(`state/programs/${copies()[0]}/bin/x1.js`);
  expect((await agent.start(process.execPath, ['-e', script, entry]).done).output).toBe('function function\n');
  expect(await world.must('find state/programs -perm /077')).toBe('');
});

test('after a move, doctor names the helper and the hooks that lead nowhere', async () => {
  await world.must(`ln -sf '${cli}' bin/x1; git init -q; x1 setup-git; x1 policy hook install pre-push; x1 doctor`);
  move();
  const PATH = world.env.PATH.split(':')
    .filter((folder: string) => !existsSync(`${folder}/x1`))
    .join(':');
  const { code, stdout } = await using(world, world.path('moved/bin/x1.js'), { PATH }).x1('doctor');
  expect(code).toBe(1);
  expect(stdout).toMatch(/FAIL +helper .*x1\/bin\/git-credential-x1 does not exist\n +Run: x1 setup-git/);
  expect(stdout).toMatch(/FAIL +hooks .*hooks\/pre-push run x1, which is not on PATH/);
});
