import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { commitsBetween, expectCommitsBetween, footingOf } from '../../src/git/history.ts';
import { spawnGit } from '../../src/git/run.ts';
import { Standby } from '../../src/git/standby.ts';
import { Store } from '../../src/git/store.ts';
import { RepoStore } from '../support/forge.js';

const dir = mkdtempSync(join(tmpdir(), 'x1-test-'));
afterAll(() => rmSync(dir, { recursive: true, force: true }));

const hash = ['hash-object', '--stdin'];
const closed = (child) => new Promise((resolve) => child.on('close', resolve));

test('a waiting git goes once, to a caller with the same arguments and the same start of input', () => {
  const standby = new Standby();
  const child = spawnGit(hash);
  standby.add(hash, () => child, 'ab');
  expect(standby.take([...hash, '-w'], 'abc')).toBeUndefined();
  expect(standby.take(hash, 'xbc')).toBeUndefined();
  expect(standby.take(hash)).toBeUndefined();
  expect(standby.take(hash, 'abc')?.child).toBe(child);
  expect(standby.take(hash, 'abc')).toBeUndefined();
  child.kill();
});

test('one that has ended is not handed out, and dismissing ends the rest for good', async () => {
  const standby = new Standby();
  const [failing, waiting] = [spawnGit(['no-such-command']), spawnGit(hash)];
  standby.add(['no-such-command'], () => failing, '');
  standby.add(hash, () => waiting, '');
  await closed(failing);
  expect(standby.take(['no-such-command'])).toBeUndefined();

  standby.dismiss();
  await closed(waiting);
  standby.add(hash, () => expect.unreachable(), '');
  expect(standby.take(hash)).toBeUndefined();
});

test('a listing that was started ahead finds a later pack, and is not used for other refs', async () => {
  const repos = new RepoStore(dir);
  repos.create('app', { commits: 3, tags: 3 });
  const [tag = '', first = '', second = '', third = ''] = repos
    .git('app', 'rev-parse', 'v1', 'main~2', 'main~', 'main')
    .split('\n');
  const source = new Store(repos.gitDir('app'), 'sha1');
  const store = Store.create(join(dir, 'held'), 'sha1', [], { lasting: false });
  await store.receivePack(source.packOf([tag], []));

  expectCommitsBetween(store, [tag]);
  await store.receivePack(source.packOf([third], [first]));
  expect((await commitsBetween(store, [third], [second])).map(({ id }) => id)).toEqual([third]);
  const listed = await commitsBetween(store, [third], [tag]);
  expect(listed.map(({ id }) => id)).toEqual([second, third]);

  expect(footingOf(listed, [third, second])).toEqual([first]);
  expect(footingOf(listed, [third, tag])).toBeUndefined();
});
