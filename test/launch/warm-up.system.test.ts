import { existsSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { cacheWorld } from '../support/cache.js';
import { commit } from '../support/forge.js';
import { machineOf } from '../support/team.js';
import { until } from '../support/world.js';

const { world, forge, newRepo, stores } = await cacheWorld();

type Repo = Awaited<ReturnType<typeof newRepo>>;

/** A person's own checkout, which owes nothing to the cache. */
const inPlace = async (repo: Repo, limits: string) => world.session(limits, { cwd: await repo.plainClone() });
const isMirrored = (repo: Repo): boolean => repo.mirror() !== '' && existsSync(join(repo.mirror(), 'x1-tips'));
const push = `${commit()}; git push -q origin HEAD:agent/work`;

test.each(['--read-only-path docs', '--scan-secrets', '--require-approval'])(
  'under %s, a session in place has the mirror before any push',
  async (limit) => {
    const repo = await newRepo();
    const session = await inPlace(repo, `--allow-push ${limit}`);
    await until(() => isMirrored(repo), 'the mirror');
    expect(repo.downloads()).toBe(1);
    await session.end();
  },
);

test('the first push downloads nothing', async () => {
  const repo = await newRepo();
  const session = await inPlace(repo, '--allow-push --read-only-path docs');
  await until(() => isMirrored(repo), 'the mirror');
  await session.must(push);
  const steps = repo.requests().filter(({ method }: { method: string }) => method === 'POST');
  expect(steps.slice(0, 2).map(({ url }: { url: string }) => url.replace(/.*\//, ''))).toEqual([
    'git-upload-pack',
    'git-receive-pack',
  ]);
});

test('a default branch that is open gets a mirror', async () => {
  const repo = await newRepo();
  forge.git(repo.name, 'branch', '-m', 'main', 'trunk');
  await inPlace(repo, '--allow-push');
  await until(() => isMirrored(repo), 'the mirror');
});

test.each(['--allow-push', '--allow-push --allow-branch agent/*', '--read-only-path docs'])(
  'under %s, where no push is held, nothing is downloaded',
  async (limits) => {
    const repo = await newRepo();
    const session = await inPlace(repo, limits);
    await session.must('sleep 0.5; git fetch -q');
    await session.end();
    expect(repo.mirror()).toBe('');
  },
);

test("a member's mirror is made at the emulator, and not on their machine", async () => {
  const repo = await newRepo('--allow-push --read-only-path docs');
  const mia = await machineOf(world, 'mia');
  const session = await mia.session(`--agent ${repo.agent} --dir ws`);
  await until(() => isMirrored(repo), 'the mirror');
  await session.must(`cd ${repo.agent}; ${push}`);
  await session.end();
  expect(await mia.json('cache list')).toEqual([]);
});

test('a workspace that is kept has its view built again', async () => {
  const repo = await newRepo('--allow-push --deny-path secret');
  await world.ok(`run --agent ${repo.agent} --dir kept -- true`);
  await world.ok(`cache prune ${repo.name}`);
  const session = await world.session(`--agent ${repo.agent} --dir kept`);
  await until(() => stores('view').some((view: string) => existsSync(join(view, 'x1-past-tips'))), 'the view');
  await session.must(`cd ${repo.agent}; ${push}`);
});

test('a mirror that has lost its pack is set right before the push', async () => {
  const repo = await newRepo();
  await repo.workspace();
  rmSync(join(repo.mirror(), 'objects/pack', readdirSync(join(repo.mirror(), 'objects/pack'))[0] ?? ''));
  const session = await inPlace(repo, '--allow-push --read-only-path docs');
  await until(() => repo.downloads() === 2, 'the second download');
  await session.must(push);
});

test('neither the start nor the end waits for the download, and nothing of it is left', async () => {
  const repo = await newRepo();
  repo.intercept = ({ method }: { method: string }) => method === 'POST';
  const session = await inPlace(repo, '--allow-push --read-only-path docs');
  await until(() => repo.downloads() === 1, 'the download');
  const indexer = await world.must(`ps -o pid= -o args= --ppid ${session.pid} | awk '/index-pack/ { print $1 }'`);
  expect(indexer).toMatch(/^\d+$/);
  expect((await session.end()).code).toBe(0);
  expect(existsSync(`/proc/${indexer}`)).toBe(false);
  expect(readdirSync(world.path('state/cache/v1')).filter((name) => name.startsWith('draft-'))).toEqual([]);
  expect(readdirSync(world.path('state/cache/v1-locks'))).toEqual([]);
});
