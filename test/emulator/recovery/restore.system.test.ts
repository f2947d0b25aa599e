import { randomBytes } from 'node:crypto';
import { readdirSync, rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { TOKEN } from '../../support/forge.js';
import { lacks } from '../../support/needs.js';
import { postgresBin, startPostgres } from '../../support/postgres.js';
import { agents, expectRefusal, has, usedWorld } from '../../support/recovery.js';

const REPOS = 'state/emulator/repos';

/** Since the backup `b`, the repo `one` got a commit, and the repo `two` and the agent `later` were added. */
async function changedSinceBackup() {
  const world = await usedWorld();
  const { url, token } = world.address();
  const later = await world.must(`git init -q src; git -C src commit -q --allow-empty -m First
    { x1 repo add one --from src; x1 emulator backup b; x1 repo add two; x1 agent add later; } >&2
    cd src; git commit -q --allow-empty -m Later; git push -q ${url.replace('//', `//t:${token}@`)}/one.git HEAD
    git rev-parse HEAD`);
  const holders = (folder) =>
    world.must(`for r in ${folder}/*.git; do if git -C $r cat-file -e ${later}; then cat $r/description; fi; done`);
  return { world, holders };
}

test('a restore sets aside what it replaces and removes, and says which is which', async () => {
  const { world, holders } = await changedSinceBackup();
  const { code, stderr } = await world.x1('emulator restore b --force');
  expect(code).toBe(0);
  expect(stderr).toMatch(
    /went back.*1 hosted repo: one\n.*were removed:\n {2}1 hosted repo: two\n {2}1 agent: later\n/s,
  );
  const [database, repos] = [...stderr.matchAll(/ in (\S+set-aside\S+)/g)].map(([, folder]) => folder);
  expect([await holders(REPOS), await holders(repos)]).toEqual(['', 'one']);
  expect(await world.must(`cat ${repos}/*.git/description | sort | xargs`)).toBe('one two');
  expect(await world.must(`cat ${REPOS}/*.git/description`)).toBe('one');
  expect(await agents(world)).toEqual(['kept']);
  await world.must(`x1 emulator stop; rm -f state/emulator/x1.db*; cp ${database}/x1.db state/emulator`);
  expect(await agents(world)).toEqual(['kept', 'later']);
});

test('a kill between the swap of folders and the commit loses nothing, and is told', async () => {
  const { world, holders } = await changedSinceBackup();
  const killer = world.write(
    'kill.cjs',
    `const fs = require('node:fs');
    const { renameSync } = fs;
    fs.renameSync = (from, to) => {
      renameSync(from, to);
      if (from.includes('.restore-')) process.kill(process.pid, 'SIGKILL');
    };`,
  );
  await world.x1('emulator restore b --force', { env: { NODE_OPTIONS: `--require ${killer}` } });
  expect(await agents(world)).toEqual(['kept', 'later']);
  const { problem } = await world.json('emulator status');
  const [, aside] = /cut short.* are in (\S+)/.exec(problem);
  expect((await world.x1('emulator restore b --force')).stderr).toContain(aside);
  expect(await holders(aside)).toBe('one');
  expect(await world.json('emulator status')).not.toHaveProperty('problem');
  expect(readdirSync(world.path(REPOS)).filter((name) => name.startsWith('.'))).toEqual([]);
});

test.skipIf(process.platform !== 'linux' || lacks('script'))('a lost key is told before and after', async () => {
  const world = await usedWorld();
  await world.ok('forge add work --kind git --url https://git.example.com --token-stdin', { input: TOKEN });
  await world.ok('emulator backup b');
  rmSync(world.path('state/keychain/emulator-key.json'));
  const { code, stdout } = await world.start('script', ['-qec', 'x1 emulator restore b --force', '/dev/null'], {
    input: 'y\n',
  }).done;
  expect(code).toBe(0);
  for (const part of stdout.split(/Replace .*\?/, 2)) expect(part).toMatch(/key\.json is lost.*x1 forge add work/s);
});

test('the restart after a restore keeps the last storage, whatever the variables say', async () => {
  const world = await usedWorld();
  await world.must('x1 repo add app; x1 emulator backup b; rm state/keychain/emulator-key.json');
  const env = { X1_DATABASE_URL: 'postgres://x1@127.0.0.1:1/stray', X1_REPOS_DIR: world.path('stray') };
  await world.ok(`emulator restore b --force --database sqlite --repos-dir ${REPOS}`, { env });
  expect(await world.json('emulator status')).toSatisfy(({ running, problem }) => running && !problem);
  expect(has(world, 'stray')).toBe(false);
});

test.skipIf(!postgresBin)('a move to PostgreSQL works with the generated key, and a URL with a password', async () => {
  const [world, cluster] = await Promise.all([usedWorld(), startPostgres()]);
  world.cleanUps.push(() => cluster.close());
  await world.must('printf v | x1 secret set NPM_TOKEN; x1 emulator backup b; x1 emulator stop');
  const [url, withPassword] = ['x1', 'x1:hunter2'].map((user) => `postgres://${user}@${cluster.host}/x1`);
  await expectRefusal(world.x1(`emulator restore b --database ${url}`), 'PostgreSQL needs SECRET_ENCRYPTION_KEYS');
  world.env.SECRET_ENCRYPTION_KEYS = `k1:${randomBytes(32).toString('base64')}`;
  await expectRefusal(world.x1(`emulator restore b --database ${withPassword}`), 'X1_DATABASE_URL');
  world.env.X1_DATABASE_URL = withPassword;
  await world.ok('emulator restore b');
  // Now it holds data, which a variable alone does not overwrite.
  await expectRefusal(world.x1('emulator restore b --force'), `keep it and add --database ${url}`);
  await world.must(`x1 emulator restore b --force --database ${url}; x1 emulator backup c --database ${url}`);
  await world.must('rm -r state/keychain; x1 emulator start; x1 audit verify');
  expect(await agents(world)).toEqual(['kept']);
  expect(await world.json('secret rekey')).toMatchObject({ key_id: 'k1', resealed: 2, retired_keys: [] });

  await world.must(`x1 repo add app; rm -r ${REPOS}/*.git`);
  expect((await world.json('emulator status')).problem).toContain('app is not at');
});
