import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { postgresBin, startPostgres } from '../../support/postgres.js';
import { agents, expectRefusal, has, kill, usedWorld } from '../../support/recovery.js';
import { filesHolding } from '../../support/world.js';

test('the repos folder is remembered, and one that is gone is not made anew', async () => {
  const world = await usedWorld('--repos-dir disk/repos');
  await world.ok('repo add app');
  await kill(world);
  await expectRefusal(world.x1('agent list', { env: { X1_REPOS_DIR: world.path('stray') } }), 'X1_REPOS_DIR');
  await world.must('mv disk away');
  await expectRefusal(world.x1('agent list'), world.path('disk/repos'), 'is gone');
  expect(has(world, 'disk')).toBe(false);
  await world.must('mkdir -p disk/repos');
  await expectRefusal(world.x1('agent list'), 'is empty');
  await world.must('rm -r disk; mv away disk');
  expect(await agents(world)).toEqual(['kept']);
  expect(await world.json('emulator backup b')).toMatchObject({ repos: 1 });

  await world.must('x1 emulator stop; rm -r disk');
  expect(await world.json('emulator reset repos')).toMatchObject({ lost: ['app'] });
  expect(await agents(world)).toEqual(['kept']);
  expect(await world.json('emulator backup c')).toMatchObject({ repos: 1 });
});

test('a restart serves the team again, until it is told not to', async () => {
  const world = await usedWorld('--host 127.0.0.1 --port 0');
  const { public_url } = world.address();
  await kill(world);
  expect((await world.x1('agent list')).stderr).toContain(`serves ${public_url} again`);
  expect((await fetch(`${public_url}/health`)).status).toBe(200);
  await world.must('x1 emulator stop; x1 emulator start --loopback; x1 emulator stop; x1 agent list');
  expect(world.address().public_url).toBeUndefined();
});

describe.skipIf(!postgresBin)('on PostgreSQL', () => {
  const keys = { SECRET_ENCRYPTION_KEYS: `k1:${randomBytes(32).toString('base64')}` };
  let cluster;
  const psql = (url, command) =>
    execFileSync(join(postgresBin, 'psql'), ['-Xq', url, '-c', command], { stdio: 'pipe' });
  const newDatabase = (host = cluster.host) => {
    const name = `d${randomBytes(4).toString('hex')}`;
    psql(`postgres://x1@${cluster.host}/x1`, `create database ${name}`);
    return `postgres://x1@${host}/${name}`;
  };
  beforeAll(async () => {
    cluster = await startPostgres();
  });
  afterAll(() => cluster.close());

  test('after a kill, every command comes back on the same database or says how', async () => {
    const [url, other] = [newDatabase(), newDatabase()];
    const world = await usedWorld(`--database ${url}`, keys);
    await kill(world);
    await expectRefusal(world.x1('agent list', { env: { SECRET_ENCRYPTION_KEYS: '' } }), url, 'SECRET_ENCRYPTION_KEYS');
    for (const command of ['agent list', 'emulator backup b'])
      await expectRefusal(world.x1(command, { env: { X1_DATABASE_URL: other } }), url, 'another database');
    await world.ok('emulator backup b');
    expect(await world.must('gzip -dc <b')).toContain('"kept"');
    expect(await agents(world, { env: { X1_DATABASE_URL: url.replace('@', ':hunter2@') } })).toEqual(['kept']);
    expect(filesHolding(world.dir, 'hunter2')).toEqual([]);
    expect(has(world, 'state/emulator/x1.db')).toBe(false);

    await world.ok('emulator stop');
    world.write('state/emulator/storage.json', '{"version":1,"postgres":true}');
    await expectRefusal(world.x1('agent list'), 'last started on PostgreSQL');
    expect(await agents(world, { env: { X1_DATABASE_URL: url } })).toEqual(['kept']);

    await world.ok('emulator stop');
    psql(url, 'drop schema public cascade; create schema public');
    await expectRefusal(world.x1('agent list'), url, 'is empty');
    await world.ok('emulator restore b --force');
    expect(await agents(world)).toEqual(['kept']);

    await world.must('x1 emulator stop; x1 emulator start --database sqlite; x1 emulator stop');
    await expectRefusal(world.x1('agent list', { env: { X1_DATABASE_URL: url } }), 'x1.db', `--database ${url}`);
    expect(await agents(world)).toEqual([]);

    await world.ok('emulator stop');
    const told = await world.x1('emulator start', { env: { X1_DATABASE_URL: url } });
    expect([told.code, told.stderr]).toEqual([0, expect.stringContaining('now uses')]);
    expect(await agents(world)).toEqual(['kept']);
  });

  test.each(['is down', 'hangs'])('status and stop work while it %s', async (fault) => {
    const sockets = [];
    let isCut = false;
    const relay = createServer((client) => {
      sockets.push(client.on('error', () => {}));
      if (isCut) return;
      const server = connect(Number(cluster.host.split(':')[1]), '127.0.0.1').on('error', () => {});
      sockets.push(server);
      client.pipe(server).pipe(client);
    });
    await once(relay.listen(0, '127.0.0.1'), 'listening');
    const close = () => {
      relay.close();
      for (const socket of sockets) socket.destroy();
    };
    const url = newDatabase(`127.0.0.1:${(relay.address() as { port: number }).port}`);
    const world = await usedWorld(`--database ${url}`, keys);
    world.cleanUps.push(close);
    const { pid } = world.address();
    isCut = true;
    if (fault === 'is down') close();
    else for (const socket of sockets) socket.unpipe();

    const [status] = await Promise.all([world.json('emulator status'), expectRefusal(world.x1('agent list'), url)]);
    expect(status).toMatchObject({ running: true, pid, problem: expect.stringContaining(url) });
    expect(await world.json('emulator stop')).toEqual({ stopped: true });
    expect(await world.json('emulator status')).toEqual({ running: false, url: null, pid: null });
  });
});
