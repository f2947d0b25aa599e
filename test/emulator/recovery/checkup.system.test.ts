import { spawnSync } from 'node:child_process';
import { tmpdir } from 'node:os';
import { expect, onTestFinished, test } from 'vitest';
import { processExists } from '../../../src/support/processes.ts';
import { startForge, TOKEN } from '../../support/forge.js';
import { lacks } from '../../support/needs.js';
import { expectRefusal, has, usedWorld } from '../../support/recovery.js';
import { until, World } from '../../support/world.js';

const REPOS = 'state/emulator/repos';
const SOURCE = 'git init -q src; echo text >src/a; git -C src add a; git -C src commit -qm First';

async function expectProblem(world, problem, fix) {
  const [status, doctor] = await Promise.all([world.json('emulator status'), world.x1('doctor')]);
  expect(status).toMatchObject({ problem: expect.stringContaining(problem), fix: expect.stringContaining(fix) });
  expect(doctor).toMatchObject({ code: 1, stdout: expect.stringContaining(problem) });
}

async function expectMended(world, action) {
  expect(await world.json('emulator status')).not.toHaveProperty('problem');
  expect(await world.json(`audit list --action ${action}`)).toHaveLength(1);
  await world.ok('audit verify');
}

test('a mistyped repos folder, and one lost repo of two, are named with the way out', async () => {
  const world = await usedWorld();
  await world.must(`${SOURCE}; x1 repo add one --from src; x1 repo add two --from src`);
  await world.must('x1 emulator stop; x1 emulator start --repos-dir typo');
  await expectProblem(world, `one is not at ${world.path('typo')}`, '--repos-dir');
  await world.must(`x1 emulator stop; x1 emulator start --repos-dir ${REPOS}`);
  await world.must(`rm -r "$(dirname "$(grep -l two ${REPOS}/*/description)")"`);
  await expectProblem(world, 'two is not at', 'reset repos');
  for (const command of ['file cat a --repo two', 'emulator backup b'])
    await expectRefusal(world.x1(command), 'two is not at', 'reset repos');
  expect(await world.ok('file cat a --repo one')).toBe('text');
  await world.ok('emulator reset repos');
  await expectMended(world, 'emulator.reset_repos');
});

test('a forge is a problem until it has a credential again', async () => {
  const world = await usedWorld();
  const add = 'forge add work --kind git --url https://git.example.com --replace';
  await world.ok(`${add} --token-stdin`, { input: TOKEN });
  await world.must('rm state/keychain/emulator-key.json; x1 emulator reset key');
  await expectProblem(world, 'forge work has no credential', 'x1 forge add work');
  await world.ok(`${add} --token-stdin`, { input: TOKEN });
  await expectMended(world, 'emulator.reset_key');
});

test('after a reset of the database, the listed commands host each repo again, with its notes', async () => {
  const world = await usedWorld();
  await world.must(`${SOURCE}; git -C src notes add -m passed; x1 repo add acme/app --from src
    x1 emulator stop; rm ${REPOS}/*/description; x1 repo add old; x1 repo remove old; x1 emulator stop`);
  world.write('state/emulator/x1.db', 'damaged');
  const { stderr } = await world.x1('emulator reset database');
  expect(stderr).toContain('# had been removed: x1 repo add old');
  await world.must(stderr.match(/^ {2}x1 repo add .*/gm).join('\n'));
  expect(await world.json('repo list')).toMatchObject([{ name: 'acme/app' }]);
  const { url, token } = world.address();
  const notes = `git ls-remote ${url.replace('//', `//t:${token}@`)}/acme/app.git refs/notes/commits | cut -f1`;
  expect(await world.must(notes)).toBe(await world.must('git -C src rev-parse refs/notes/commits'));
  await expectMended(world, 'emulator.reset_database');
});

const smallDisk = (folder) => ['--dev-bind', '/', '/', '--size', String(8 << 20), '--tmpfs', folder];
const mountsTmpfs = () => spawnSync('bwrap', [...smallDisk(tmpdir()), 'true']).status === 0;

test.skipIf(lacks('bwrap') || !mountsTmpfs())(
  'a disk that fills under a running emulator is a problem until there is room',
  async () => {
    const world = new World({ X1_DATABASE_URL: '' });
    onTestFinished(() => world.close());
    const disk = smallDisk(world.path('state'));
    const script = `x1 agent add kept; cat /dev/zero >state/fill; x1 emulator status --json >full; x1 doctor >doctor
    echo $? >>doctor; rm state/fill; x1 emulator status --json >free; x1 emulator stop`;
    await world.start('bwrap', [...disk, 'sh', '-c', script]).done;
    expect(JSON.parse(await world.must('cat full'))).toMatchObject({
      running: true,
      problem: expect.stringContaining('is full'),
    });
    expect(await world.must('cat doctor')).toMatch(/is full.*\n1$/s);
    expect(JSON.parse(await world.must('cat free'))).not.toHaveProperty('problem');
  },
);

test.each(['run', 'session start'])('a state folder that is deleted under `%s` stays deleted', async (command) => {
  const world = await usedWorld();
  const forge = await world.use(startForge(world.path('forge')));
  forge.create('acme/app');
  await world.ok(`forge add work --kind git --url ${forge.url} --token-stdin`, { input: TOKEN });
  await world.ok('attachment add acme/app --agent kept --forge work --deny-path secret');
  const { pid } = world.address();
  const flags = '--agent kept --dir ws';
  if (command === 'run') await world.sh(`x1 run ${flags} -- sh -c 'git -C app fetch; rm -rf ${world.path('state')}'`);
  else {
    const id = await world.ok(`session start ${flags}`);
    const sidecar = JSON.parse(await world.must(`cat state/sessions/${id}.json; rm -rf state`)).pid;
    process.kill(sidecar, 'SIGTERM');
    await until(() => !processExists(sidecar));
  }
  await until(() => !processExists(pid));
  expect([has(world, 'ws/app/.git'), has(world, 'state')]).toEqual([true, false]);
});
