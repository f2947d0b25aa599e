import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { query } from '../../support/database.ts';
import { TOKEN } from '../../support/forge.js';
import { lacks } from '../../support/needs.js';
import { agents, expectRefusal, has, kill, usedWorld } from '../../support/recovery.js';
import { filesHolding } from '../../support/world.js';

const [DB, KEY] = ['state/emulator/x1.db', 'state/keychain/emulator-key.json'];
const MARK = 'this was damaged';
const overwrite = (file, at, length) => writeFileSync(file, readFileSync(file).fill(MARK, at, at + length));

test.each([
  ['not a database', (file) => writeFileSync(file, MARK.repeat(1024))],
  ['cut short', (file) => truncateSync(file, statSync(file).size / 2)],
  ['empty', (file) => truncateSync(file)],
  ['missing', (file) => rmSync(file)],
  ['beside a log that is none', (file) => writeFileSync(`${file}-wal`, MARK.repeat(1024))],
])('a database that is %s is named, and a restore sets it aside', async (fault, spoil) => {
  const world = await usedWorld();
  await world.must('x1 emulator backup b; x1 emulator stop');
  spoil(world.path(DB));
  const before = has(world, DB) && readFileSync(world.path(DB));
  await expectRefusal(world.x1('agent list'), world.path(DB), 'restore BACKUP --force', 'reset database');
  await expectRefusal(world.x1('emulator backup c'), world.path(DB));
  await world.ok('emulator restore b --force');
  expect(await agents(world)).toEqual(['kept']);
  if (fault === 'missing') return;
  const [folder] = readdirSync(world.path('state/emulator/set-aside'));
  expect(readFileSync(world.path('state/emulator/set-aside', folder, 'x1.db')).equals(before)).toBe(true);
});

test('a log that is damaged in the middle is not dropped in silence', async () => {
  const world = await usedWorld();
  await kill(world);
  const log = world.path(`${DB}-wal`);
  const sound = readFileSync(log);
  overwrite(log, 1000, 16);
  await expectRefusal(world.x1('agent list'), `${log} is damaged`);
  writeFileSync(log, sound);
  expect(await agents(world)).toEqual(['kept']);
});

test('a bad page that is found only later is named, and restored while the emulator runs', async () => {
  const world = await usedWorld();
  await world.must('x1 repo add app; x1 emulator backup b');
  const [{ rootpage }] = await query(world, "select rootpage from sqlite_master where name = 'agents'");
  await query(world, 'pragma wal_checkpoint(truncate)');
  await world.ok('emulator stop');
  overwrite(world.path(DB), (rootpage - 1) * 4096, 4096);
  await world.ok('emulator start');
  const named = expect.stringContaining(`${world.path(DB)} is damaged`);
  expect(await world.x1('agent list')).toMatchObject({ code: 1, stderr: named });
  expect(await world.json('emulator status')).toMatchObject({ running: true, problem: named });
  expect(await world.x1('doctor')).toMatchObject({ code: 1, stdout: named });

  world.write('cut', readFileSync(world.path('b')).subarray(0, -30));
  await expectRefusal(world.x1('emulator restore cut --force'), 'not a whole');
  await expectRefusal(world.x1('emulator restore b'), '--force');
  await world.ok('emulator restore b --force');
  expect(await world.json('emulator status')).toSatisfy(({ running, problem }) => running && !problem);
  expect(await agents(world)).toEqual(['kept']);
  expect(filesHolding(world.path('state/emulator/set-aside'), MARK)).toHaveLength(1);
  expect(readdirSync(world.path('state/emulator/repos/set-aside'))).toHaveLength(1);
});

test.skipIf(process.platform !== 'linux' || lacks('script'))('on a terminal, restore --force asks first', async () => {
  const world = await usedWorld();
  await world.must('x1 emulator backup b; x1 agent add later');
  const answer = (input) =>
    world.start('script', ['-qec', 'x1 emulator restore b --force', '/dev/null'], { input }).done;
  expect(await answer('n\n')).toMatchObject({ code: 1, stdout: expect.stringContaining('1 agent: later') });
  expect(await agents(world)).toEqual(['kept', 'later']);
  expect(await answer('y\n')).toMatchObject({ code: 0 });
  expect(await agents(world)).toEqual(['kept']);
});

test('with no backup, a reset begins again', async () => {
  const world = await usedWorld();
  await world.ok('emulator stop');
  world.write(DB, MARK);
  const { set_aside } = await world.json('emulator reset database');
  expect(filesHolding(set_aside, MARK)).toHaveLength(1);
  expect(await agents(world)).toEqual([]);
});

const otherKey = (id) => `${id}:${randomBytes(32).toString('base64')}`;
const keyFile = (secret) => JSON.stringify({ version: 1, store: 'file', secret });

async function withCredentials(env = {}) {
  const world = await usedWorld('', env);
  await world.ok('forge add work --kind git --url https://git.example.com --token-stdin', { input: TOKEN });
  await world.ok('secret set NPM_TOKEN --project shop', { input: 'value' });
  await world.must('x1 repo add acme/app; x1 attachment add acme/app --agent kept; x1 emulator backup b');
  await world.ok('emulator stop');
  return world;
}

async function expectAllButCredentials(world) {
  expect(await world.json('attachment list')).toMatchObject([{ agent: 'kept', repo_full_name: 'acme/app' }]);
  await world.must('x1 audit verify; x1 run --agent kept --dir ws -- git -C app fetch');
  await world.ok('forge add work --kind git --url https://git.example.com --replace --token-stdin', { input: TOKEN });
  await world.must('printf new | x1 secret set NPM_TOKEN --project shop; x1 secret rekey');
}

test('a lost, damaged or wrong key is named and never replaced, until a reset keeps all else', async () => {
  const world = await withCredentials();
  const file = world.path(KEY);
  await expectRefusal(world.x1('emulator reset key'), 'nothing to reset');
  rmSync(file);
  await expectRefusal(world.x1('agent list'), `${file} is missing`, 'reset key');
  expect(has(world, KEY)).toBe(false);
  for (const content of [keyFile(otherKey('local-00000000')), keyFile('short'), '{']) {
    world.write(KEY, content, 0o600);
    await expectRefusal(world.x1('agent list'), file, 'reset key');
    expect(readFileSync(file, 'utf8')).toBe(content);
  }
  const { lost } = await world.json('emulator reset key');
  expect(lost.join('\n')).toMatch(/x1 secret set NPM_TOKEN --project shop.*x1 token add.*x1 forge add work/s);
  await expectAllButCredentials(world);
});

test('restore --force works with a lost key, and says what to enter again', async () => {
  const world = await withCredentials();
  rmSync(world.path(KEY));
  expect(await world.x1('emulator restore b --force')).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('x1 forge add work'),
  });
  await expectAllButCredentials(world);
});

test('a key that may only be missing from this shell costs no credential unless told', async () => {
  const world = await withCredentials({ SECRET_ENCRYPTION_KEYS: otherKey('k1') });
  for (const keys of ['', otherKey('k1')]) {
    const options = { env: { SECRET_ENCRYPTION_KEYS: keys } };
    await expectRefusal(world.x1('agent list', options), 'key "k1"', 'SECRET_ENCRYPTION_KEYS');
    await expectRefusal(world.x1('emulator restore b --force', options), '--without-secrets');
  }
  expect(has(world, KEY)).toBe(false);
  await world.ok('emulator start');
  world.env.SECRET_ENCRYPTION_KEYS = otherKey('k2');
  await world.ok('emulator restore b --force --without-secrets');
  await expectAllButCredentials(world);
});
