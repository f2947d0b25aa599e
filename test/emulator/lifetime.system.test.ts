import { cpSync, existsSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { connect } from '../../src/cli/connect.ts';
import { processExists } from '../../src/support/processes.ts';
import { query } from '../support/database.ts';
import { cli, helper, until, World } from '../support/world.js';

const IDLE_MS = 300;
let world: World;
afterEach(() => world.close());
const impatient = (): World => new World({ X1_EMULATOR_IDLE: `${IDLE_MS}ms` });
const ended = (pid: number): Promise<unknown> => until(() => !processExists(pid), 'the emulator to end');

async function expectToStay(): Promise<number> {
  const { pid } = world.address();
  await sleep(IDLE_MS * 3);
  expect([world.address().pid, processExists(pid)]).toEqual([pid, true]);
  return pid;
}

test('one that was started on demand ends when idle, and the next command starts it again', async () => {
  world = impatient();
  await world.ok('agent create builder');
  await until(() => !world.address().pid);
  expect(await world.json('agent list')).toMatchObject([{ slug: 'builder' }]);
});

test('a hosted repo keeps it, and so does a session', async () => {
  world = impatient();
  await world.ok('repo create acme/app');
  await expectToStay();
  await world.must('x1 agent create builder');
  const agent = await world.session('--agent builder --dir ws');
  await world.ok('repo remove acme/app');
  const pid = await expectToStay();
  process.kill(agent.pid, 'SIGKILL');
  await ended(pid);
});

test('a token that it has yet to revoke keeps it', async () => {
  world = impatient();
  await world.ok('repo create acme/app');
  await query(
    world,
    `insert into minted_tokens (id, forge_id, access, credential_version, revoke_after)
    select 'one', id, 'read', cast(revision as text), '2999' from forges`,
  );
  await query(world, 'delete from hosted_repos');
  const pid = await expectToStay();
  await query(world, 'delete from minted_tokens');
  await ended(pid);
});

test.each(['', 'x1 agent list'])('`emulator start` makes it stay, after "%s"', async (earlier) => {
  world = impatient();
  await world.must(`${earlier}\nx1 emulator start`);
  await expectToStay();
});

test('a command that found it just before it ended goes on with the next one, but not after `emulator stop`', async () => {
  world = impatient();
  for (const [name, value] of Object.entries<string>(world.env)) vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
  const api = await connect({ cli, helper });
  const add = (slug: string) =>
    api.exchange('POST', api.inWorkspace('/agents'), { slug, name: slug, runtime_type: 'claude_code' });
  await ended(world.address().pid);
  await add('builder');
  expect(await world.json('agent list')).toMatchObject([{ slug: 'builder' }]);

  await world.must('x1 emulator start');
  const later = await connect({ cli, helper });
  await world.must('x1 emulator stop');
  await expect(later.exchange('POST', '/api/repos', { name: 'acme/app' })).rejects.toThrow('cannot reach');
});

test('a setting that is no duration is named', async () => {
  world = new World({ X1_EMULATOR_IDLE: 'soon' });
  expect(await world.x1('agent list')).toMatchObject({ code: 2, stderr: expect.stringContaining('X1_EMULATOR_IDLE') });
});

test.each([undefined, 'SIGTERM'])(
  'it ends when its folder is gone, and does not make it again (signal: %s)',
  async (signal) => {
    world = new World();
    const { pid } = await world.json('emulator start');
    rmSync(world.path('state'), { recursive: true });
    if (signal) process.kill(pid, signal);
    await ended(pid);
    expect(existsSync(world.path('state'))).toBe(false);
  },
);

test('it ends when its folder is replaced, and leaves the new one alone', async () => {
  world = new World();
  const { pid } = await world.json('emulator start');
  cpSync(world.path('state'), world.path('copy'), { recursive: true });
  const address = readFileSync(world.path('copy/emulator/address.json'), 'utf8');
  renameSync(world.path('state'), world.path('aside'));
  renameSync(world.path('copy'), world.path('state'));
  await ended(pid);
  expect(readFileSync(world.path('state/emulator/address.json'), 'utf8')).toBe(address);
  await world.ok('agent list');
});
