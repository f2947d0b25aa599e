import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, expect, test } from 'vitest';
import type { CacheEntry } from '../../src/gateway/cache/prune.ts';
import { cacheWorld, objectsIn } from '../support/cache.js';
import { commit } from '../support/forge.js';

const { world, forge, newRepo, stores } = await cacheWorld();

const list = (): Promise<CacheEntry[]> => world.json('cache list');
const cached = async (): Promise<string[]> =>
  (await list()).map(({ repo, kind }) => `${kind} ${repo?.replace(/.*\//, '')}`);

beforeEach(() => world.ok('cache prune --all').then(() => {}));

test('list shows the repo, kind, size and last use, and prune takes a repo or all', async () => {
  const [plain, viewed] = [await newRepo(), await newRepo('--deny-path secret')];
  const started = new Date().toISOString();
  await plain.workspace();
  await viewed.workspace();
  const entry = (await list()).at(-1);
  expect(entry).toMatchObject({ repo: `${forge.url}/${plain.name}`, kind: 'mirror', in_use: false });
  expect(entry?.size_bytes).toBe(Number(await world.must(`find ${entry?.path} -type f -exec cat {} + | wc -c`)));
  expect((entry?.last_used_at ?? '') > started).toBe(true);
  expect(await world.ok('cache list')).toMatch(new RegExp(`${viewed.name}\tview\t[\\d.]+ KiB\t20`));

  for (const wrong of ['acme/none', plain.name.slice(1), `${plain.name} --all`])
    expect((await world.x1(`cache prune ${wrong}`)).code).toBe(2);
  expect((await world.json('cache prune')).removed).toEqual([]);
  expect((await world.json(`cache prune ${viewed.url.toUpperCase().replace('.GIT', '.git')}`)).removed).toHaveLength(2);
  expect(await cached()).toEqual([`mirror ${plain.agent}`]);
  expect((await world.json('cache prune --all')).freed_bytes).toBe(entry?.size_bytes);
  expect(await list()).toEqual([]);
});

test('past the limit, the least recently used goes', async () => {
  const [a, b, c] = [await newRepo(), await newRepo(), await newRepo()];
  for (const repo of [a, b, c])
    await repo.change('head -c 400000 /dev/urandom > large; git add large; git commit -qm Large');
  for (const repo of [a, b, a, c]) await repo.workspace(repo.agent, 'true', { X1_MAX_CACHE_MIB: '1' });
  expect(await cached()).toEqual([`mirror ${c.agent}`, `mirror ${a.agent}`]);
  const { dir } = await b.workspace(b.agent, 'true', { X1_MAX_CACHE_MIB: '0.1' });
  expect([await cached(), existsSync(join(dir, 'large'))]).toEqual([[], true]);
  expect((await world.x1('cache prune', { env: { X1_MAX_CACHE_MIB: 'lots' } })).stderr).toContain('must be a number');
});

test('what a running session uses stays, but not once it is killed', async () => {
  const repo = await newRepo('--allow-push --deny-path secret');
  const session = await world.session(`--agent ${repo.agent} --dir running`);
  expect((await world.json('cache prune --all')).kept).toHaveLength(2);
  expect((await world.json('cache prune', { env: { X1_MAX_CACHE_MIB: '0.001' } })).removed).toEqual([]);
  await session.must(`cd ${repo.agent}; ${commit()}; git push -q origin HEAD:agent/work`);
  process.kill(session.pid, 'SIGKILL');
  await session.end();
  expect((await world.json('cache prune --all')).removed).toHaveLength(2);
});

test('inside a session, both commands are refused, whatever its token', async () => {
  const repo = await newRepo();
  const session = await world.session(`--agent ${repo.agent} --dir inside`);
  for (const command of ['cache list', 'cache prune --all', 'cache prune acme/none']) {
    const { code, stdout, stderr } = await session.x1(command, { env: { X1_TOKEN: 'any' } });
    expect([code, stdout, stderr]).toEqual([3, '', expect.stringContaining('inside a session')]);
  }
  await session.end();
  expect(await list()).toHaveLength(1);
});

test('pruning loses nothing by which earlier clones of a view are known', async () => {
  const repo = await newRepo('--allow-push --deny-path secret');
  await repo.change(`${commit('secret/key')}; ${commit('src/a')}`);
  const { dir } = await repo.workspace();
  const pastTips = (): string => readFileSync(join(stores('view')[0] ?? '', 'x1-past-tips'), 'utf8');
  const shown = pastTips();
  await world.ok('cache prune --all');
  await repo.change(commit('secret/key'));
  expect(objectsIn((await repo.workspace()).dir)).toEqual(objectsIn(dir));
  expect(pastTips()).toContain(shown);

  await world.ok('cache prune --all');
  const session = await world.session(`--repo ${repo.name} --allow-push --dir unhidden`);
  const pushed = await session.sh(`git -C ${dir} push origin HEAD:agent/old`);
  expect(pushed.stderr).toContain('made under other read rules');
  await session.end();
});

test('a mirror from before labels and bases is listed, and used with no download', async () => {
  const repo = await newRepo();
  const before = objectsIn((await repo.workspace()).dir);
  const mirror = repo.mirror();
  for (const file of ['x1-repo', 'x1-base']) rmSync(join(mirror, file));
  expect(await list()).toMatchObject([{ repo: null, kind: 'mirror' }]);
  expect(objectsIn((await repo.workspace()).dir)).toEqual(before);
  expect([repo.downloads(), repo.mirror()]).toEqual([1, mirror]);
});
