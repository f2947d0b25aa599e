import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { sql } from 'kysely';
import { expect, onTestFinished, test } from 'vitest';
import { applyMigrations, LATEST_VERSION, versionOf } from '../../../src/emulator/store/migrate.ts';
import { openSqlite } from '../../../src/emulator/store/sqlite.ts';
import { processExists } from '../../../src/support/processes.ts';
import { agents, expectRefusal, kill, usedWorld } from '../../support/recovery.js';
import { World } from '../../support/world.js';

test('a start that fails after it listens gives the cause, and leaves nothing', async () => {
  const world = await usedWorld();
  const { url } = world.address();
  await world.ok('emulator stop');
  // Stands for a disk that is full by the time the address is written.
  const fault = world.write(
    'full.cjs',
    `const fs = require('node:fs'), { writeFileSync } = fs;
    fs.writeFileSync = (path, ...rest) => writeFileSync(/address/.test(path) ? '/dev/full' : path, ...rest);
    require('node:module').syncBuiltinESMExports();`,
  );
  await expectRefusal(world.x1('agent list', { env: { NODE_OPTIONS: `--require ${fault}` } }), 'no space', 'emulator');
  await expect(fetch(`${url}/health`)).rejects.toThrow();
  expect(await world.json('emulator status')).toMatchObject({ running: false });
  expect(await agents(world)).toEqual(['kept']);
});

test('a holder of the lock that hangs is named, and stop ends it', async () => {
  const world = await usedWorld();
  const { pid } = world.address();
  process.kill(pid, 'SIGSTOP');
  const [status] = await Promise.all([
    world.json('emulator status'),
    expectRefusal(world.x1('agent list'), `pid ${pid}`, 'x1 emulator stop'),
  ]);
  expect(status).toMatchObject({ running: true, pid, problem: expect.stringContaining('does not answer') });
  expect(await world.json('emulator stop')).toEqual({ stopped: true });
  expect(processExists(pid)).toBe(false);
  expect(await agents(world)).toEqual(['kept']);
});

test("stop leaves alone a process that has a dead emulator's id", async () => {
  const world = await usedWorld();
  await kill(world);
  const { child } = world.start('cat', [], { keepStdin: true });
  world.cleanUps.push(() => child.stdin.end());
  world.write('state/emulator/address.json', JSON.stringify({ ...world.address(), pid: child.pid }));
  expect(await world.json('emulator stop')).toEqual({ stopped: false });
  expect(processExists(child.pid)).toBe(true);
});

test('each damaged state file names itself and the way out, also in doctor', async () => {
  const world = await usedWorld();
  const address = world.write('state/emulator/address.json', '{"vers');
  await expectRefusal(world.x1('agent list'), `${address} is damaged`, 'x1 emulator stop');
  expect(await world.json('emulator stop')).toEqual({ stopped: true });

  const doctor = async () => (await world.x1('doctor')).output;
  const storage = world.write('state/emulator/storage.json', 'null');
  world.write('state/emulator/lock', 'x'.repeat(2000));
  await expectRefusal(world.x1('agent list'), `${storage} is damaged`, '--database sqlite');
  expect(await doctor()).toContain(storage);
  await world.ok('emulator start --database sqlite');
  expect(await agents(world)).toEqual(['kept']);

  for (const name of ['sessions/one.json', 'keychain/token-work.json', 'profiles.json']) {
    const file = world.write(`state/${name}`, '');
    expect(await doctor()).toContain(`${file} is damaged`);
    await world.must(`rm ${file}`);
  }
  await world.ok('doctor');
});

test('a migration first keeps a private copy, and without one does not happen', async () => {
  const world = new World({ X1_DATABASE_URL: '' });
  onTestFinished(() => world.close());
  const blocker = world.write('state/emulator/before-upgrade', '');
  const versionAt = (path) => {
    const db = openSqlite(path);
    return versionOf(db).finally(() => db.destroy());
  };
  const file = world.path('state/emulator/x1.db');
  const db = openSqlite(file);
  onTestFinished(() => db.destroy());
  // While this stays open, all of it is in the log.
  await sql`pragma journal_mode = wal`.execute(db);
  await applyMigrations(db, 10);

  await expectRefusal(world.x1('agent list'), 'cannot copy', 'left as it is');
  expect(await versionAt(file)).toBe(10);
  await world.must(`rm ${blocker}`);
  for (const version of [7, 8, 9]) world.write(`state/emulator/before-upgrade/x1-version-${version}.db`, '');
  const copy = join(blocker, 'x1-version-10.db');
  expect(await world.x1('agent list')).toMatchObject({ code: 0, stderr: expect.stringContaining(copy) });
  expect([await versionAt(copy), await versionAt(file)]).toEqual([10, LATEST_VERSION]);
  expect(statSync(copy).mode & 0o077).toBe(0);
  expect(readdirSync(blocker).sort()).toEqual(['x1-version-10.db', 'x1-version-8.db', 'x1-version-9.db']);
});
