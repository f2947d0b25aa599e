import { existsSync, readdirSync, readFileSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { cacheWorld, objectsIn } from '../support/cache.js';
import { commit } from '../support/forge.js';
import { reply } from '../support/http.js';
import { lacks } from '../support/needs.js';
import { until } from '../support/world.js';

const { world, forge, newRepo, stores } = await cacheWorld();

const describeClone = (dir: string): Promise<string> =>
  world.must(`cd ${dir}; git for-each-ref --format='%(refname) %(objectname) %(symref)'; cat .git/HEAD .git/config
    git status --short --branch; git rev-parse --is-shallow-repository; git fsck --full 2>&1; ls -A . .git/objects/info
    git reflog -1 --format=%gs refs/remotes/origin/HEAD 2>/dev/null || true`);

type Repo = Awaited<ReturnType<typeof newRepo>>;

async function expectAsGitWould(repo: Repo, dir: string): Promise<void> {
  const plain = await repo.plainClone();
  expect(await describeClone(dir)).toBe(await describeClone(plain));
  expect(objectsIn(dir)).toEqual(objectsIn(plain));
}

describe('a new workspace', () => {
  test("is git's own clone, downloaded once and indexed once", async () => {
    const repo = await newRepo();
    await repo.change(`git tag -am one v1; git tag light HEAD~; git tag blob $(echo loose | git hash-object -w --stdin)
      git notes add -m note; git checkout -qb topic; ${commit()}`);
    forge.git(repo.name, 'update-ref', 'refs/pull/1/head', forge.git(repo.name, 'rev-parse', 'main'));
    const first = await repo.workspace();
    expect(repo.downloads()).toBe(1);
    expect(first.programs.filter((name) => name.endsWith('-pack') || name.startsWith('pack-'))).toEqual(['index-pack']);
    const second = await repo.workspace();
    expect([repo.downloads(), second.requests]).toEqual([1, 1]);
    expect(second.programs.filter((name) => /index-pack|pack-objects|rev-list/.test(name))).toEqual([]);
    await expectAsGitWould(repo, first.dir);
    await expectAsGitWould(repo, second.dir);
    const events = await world.json(`session events ${second.session}`);
    expect(events.filter(({ type }: { type: string }) => type === 'git.fetch')).toHaveLength(1);
  });

  test('shares no file with the cache', async () => {
    const repo = await newRepo();
    const { dir } = await repo.workspace();
    expect(await world.must(`find ${dir} -type f -links +1 -o -type l -o -name alternates`)).toBe('');
    expect(await world.must(`grep -rl ${world.path('state')} ${dir} || true`)).toBe('');
    await world.must(`chmod -R u+w ${dir}; for f in ${dir}/.git/objects/pack/*; do echo spoilt > $f; done`);
    await expectAsGitWould(repo, (await repo.workspace()).dir);
    expect(repo.downloads()).toBe(1);
  });

  test('downloads only what is new, and still copies the first pack', async () => {
    const repo = await newRepo();
    await repo.change('head -c 300000 /dev/urandom > large; git add large; git commit -qm Large');
    const first = await repo.workspace();
    await repo.change(commit());
    const { dir, bytes } = await repo.workspace();
    expect([first.bytes > 300_000, bytes < 5000]).toEqual([true, true]);
    await expectAsGitWould(repo, dir);
    const packs = (clone: string) => readdirSync(join(clone, '.git/objects/pack'));
    expect(packs(dir)).toEqual(expect.arrayContaining(packs(first.dir)));
  });

  test('is copied whole again after the repo has grown to many times its size', async () => {
    const repo = await newRepo();
    await repo.workspace();
    await repo.change('head -c 2000000 /dev/urandom > large; git add large; git commit -qm Large');
    await expectAsGitWould(repo, (await repo.workspace()).dir);
    expect((await repo.workspace()).programs).not.toContain('pack-objects');
  });

  test.skipIf(lacks('bwrap'))('in a sandbox cannot see the cache', async () => {
    const repo = await newRepo();
    await repo.workspace();
    const look = (flags: string[]) =>
      world.x1(['run', '--agent', repo.agent, '--dir', 'boxed', ...flags, '--', 'cat', join(repo.mirror(), 'x1-tips')]);
    expect((await look(['--sandbox'])).stderr).toContain('No such file');
    expect((await look([])).code).toBe(0);
  });

  test.each([
    ['a deleted branch', ['update-ref', '-d', 'refs/heads/topic']],
    ['a deleted tag of a commit that stays', ['update-ref', '-d', 'refs/tags/v1']],
    ['a branch that was rewound', ['update-ref', 'refs/heads/topic', 'main']],
    ['a branch that the forge hides', ['config', 'transfer.hideRefs', 'refs/heads/topic']],
  ])('holds nothing of %s', async (_, change) => {
    const repo = await newRepo();
    await repo.change(`git tag -am one v1; git branch other; git checkout -qb topic; ${commit('private')}`);
    const before = objectsIn((await repo.workspace()).dir);
    forge.git(repo.name, ...change);
    const { dir } = await repo.workspace();
    expect(objectsIn(dir).length).toBeLessThan(before.length);
    await expectAsGitWould(repo, dir);
    // The mirror was packed anew once, and has lost nothing.
    const again = await repo.workspace();
    expect(again.programs.filter((name) => name === 'pack-objects').length).toBeLessThan(2);
    await expectAsGitWould(repo, again.dir);
    expect(objectsIn(repo.mirror())).toEqual(before);
    expect(repo.downloads()).toBe(1);
  });

  test('holds nothing that the forge shows only to another account', async () => {
    const repo = await newRepo();
    await repo.change(`git checkout -qb private; ${commit('private')}`);
    const secret = forge.git(repo.name, 'rev-parse', 'private:private');
    expect(objectsIn((await repo.workspace()).dir)).toContain(secret);
    const guest = await repo.asGuest('refs/heads/private');
    expect(objectsIn((await repo.workspace(guest)).dir)).not.toContain(secret);
    expect(objectsIn((await repo.workspace()).dir)).toContain(secret);
    expect(repo.downloads()).toBe(1);
  });

  test('under read rules holds only the view, which comes from the same download', async () => {
    const repo = await newRepo();
    await repo.change(`${commit('secret/key')}; ${commit('src/a')}`);
    const secret = forge.git(repo.name, 'rev-parse', 'main:secret/key');
    expect(objectsIn((await repo.workspace()).dir)).toContain(secret);
    await repo.limit('--deny-path secret');
    const { dir } = await repo.workspace();
    expect(objectsIn(dir)).not.toContain(secret);
    expect(repo.downloads()).toBe(1);
    const served = await repo.workspace(repo.agent, `git clone -q ${repo.url} ${world.path('served')}`);
    expect(objectsIn(served.dir)).toEqual(objectsIn(world.path('served')));
  });

  test.each([401, 403, 404])('is refused when the forge answers %i', async (status) => {
    const repo = await newRepo();
    await repo.workspace();
    repo.intercept = (_: unknown, response: never) => reply(response, status, 'No\n');
    const refused = await world.x1(`run --agent ${repo.agent} --dir refused -- true`);
    expect(refused.code).toBe(1);
    expect(refused.stderr).toMatch(new RegExp(`cannot clone ${repo.name}: .*answered HTTP ${status}`));
    expect(readdirSync(world.path('refused'))).toEqual([]);
  });

  test('fails when the forge is out of reach', async () => {
    const repo = await newRepo();
    await repo.workspace();
    repo.intercept = (request: { destroy(): unknown }) => Boolean(request.destroy());
    const offline = await world.x1(`run --agent ${repo.agent} --dir offline -- true`);
    expect([offline.code, readdirSync(world.path('offline'))]).toEqual([1, []]);
    expect(offline.stderr).toContain(`cannot clone ${repo.name}`);
  });

  test.each([
    ['an empty repo', 'git init -q --bare -b trunk $R'],
    ['SHA-256', `git init -q --object-format=sha256 w; cd w; ${commit()}; git clone -q --bare . $R`],
    ['a shallow forge', `git init -q w; cd w; ${commit()}; ${commit()}; git clone -q --bare --depth 1 file://$PWD $R`],
    [
      'a detached HEAD',
      `git init -q w; cd w; ${commit()}; git checkout -q --detach; ${commit()}; git clone -q --bare . $R`,
    ],
  ])('is right for %s', async (_, script) => {
    const repo = await newRepo();
    await world.must(`R=${forge.gitDir(repo.name)}; rm -rf $R w; ${script}`);
    for (const _ of [1, 2]) await expectAsGitWould(repo, (await repo.workspace()).dir);
  });
});

describe('a damaged store', () => {
  const packFile = (store: string, extension: string): string =>
    join(
      store,
      'objects/pack',
      readdirSync(join(store, 'objects/pack')).find((name) => name.endsWith(extension)) ?? '',
    );
  const flip = (file: string): void => {
    const bytes = readFileSync(file);
    bytes.fill(0x55, bytes.length - 120, bytes.length - 60);
    rmSync(file);
    writeFileSync(file, bytes);
  };
  const damages: [string, (store: string) => void][] = [
    ['changed bytes', (store) => flip(packFile(store, '.pack'))],
    ['a changed index', (store) => flip(packFile(store, '.idx'))],
    ['a lost pack', (store) => rmSync(packFile(store, '.pack'))],
    ['no objects', (store) => rmSync(join(store, 'objects'), { recursive: true })],
    ['a cut record', (store) => truncateSync(join(store, 'x1-base'), statSync(join(store, 'x1-base')).size - 41)],
  ];

  test.each(damages)('with %s fails no clone, and is soon of use again', async (_, damage) => {
    const repo = await newRepo();
    await repo.workspace();
    damage(repo.mirror());
    await repo.change(commit());
    await expectAsGitWould(repo, (await repo.workspace()).dir);
    await repo.workspace();
    expect((await repo.workspace()).requests).toBe(1);
  });

  test.each(['mirror', 'view'])('that is the %s under read rules is built again, with the same ids', async (kind) => {
    const repo = await newRepo('--deny-path secret');
    await repo.change(`${commit('secret/key')}; ${commit('src/a')}`);
    const others = stores(kind);
    const tip = await world.must(`git -C ${(await repo.workspace()).dir} rev-parse HEAD`);
    rmSync(packFile(stores(kind).find((store: string) => !others.includes(store)) ?? '', '.pack'));
    await repo.change(commit('src/b'));
    expect(await world.must(`git -C ${(await repo.workspace()).dir} rev-parse HEAD~`)).toBe(tip);
  });
});

describe('sessions that start at once', () => {
  const start = (repo: Repo, dir: string) =>
    world.start('x1', ['run', '--agent', repo.agent, '--dir', dir, '--', 'true']);
  /** Leaves the first download to `answer`. */
  const onFirstDownload = (repo: Repo, answer: (response: never) => unknown): void => {
    repo.intercept = async ({ method }: { method: string }, response: never) => {
      if (method !== 'POST' || repo.downloads() > 1) return false;
      await answer(response);
      return true;
    };
  };

  test('download the repo once', { timeout: 120_000 }, async () => {
    const repo = await newRepo();
    const count = 20;
    // The download waits until every session has seen the refs, and found the mirror empty.
    let release = (): void => {};
    const allAsked = new Promise<void>((resolve) => {
      release = resolve;
    });
    let asked = 0;
    repo.intercept = async ({ method }: { method: string }) => {
      if (method === 'GET' && ++asked === count) release();
      await allAsked;
      return false;
    };
    const results = await Promise.all(Array.from({ length: count }, (_, at) => start(repo, `many/${at}`).done));
    expect(results.map(({ code }) => code)).toEqual(Array(count).fill(0));
    expect(repo.downloads()).toBe(1);
  });

  test('go on when the one that downloads is killed', async () => {
    const repo = await newRepo();
    onFirstDownload(repo, () => {});
    const holder = start(repo, 'killed');
    await until(() => repo.downloads() === 1);
    const waiter = start(repo, 'after-kill');
    await until(() => repo.requests().length === 3);
    process.kill(-(holder.child.pid ?? Number.NaN), 'SIGKILL');
    expect((await waiter.done).code).toBe(0);
    expect(readdirSync(world.path('state/cache/v1-locks'))).toEqual([]);
  });

  test('go on when its download is refused', async () => {
    const repo = await newRepo();
    onFirstDownload(repo, async (response) => {
      await until(() => repo.requests().length === 3);
      reply(response, 403, 'No\n');
    });
    const holder = start(repo, 'turned-down');
    await until(() => repo.downloads() === 1);
    expect((await start(repo, 'after-refusal').done).code).toBe(0);
    await holder.done;
  });

  test('go on when it stalls', { timeout: 60_000 }, async () => {
    const repo = await newRepo();
    onFirstDownload(repo, () => {});
    const holder = start(repo, 'stalled');
    await until(() => repo.downloads() === 1);
    const waiters = await Promise.all([1, 2].map((at) => start(repo, `after-stall/${at}`).done));
    expect([...waiters.map(({ code }) => code), repo.downloads()]).toEqual([0, 0, 2]);
    holder.child.kill();
    await holder.done;
  });

  test('wait for a holder in another pid namespace until its lock is stale', async () => {
    const repo = await newRepo();
    await repo.workspace();
    await repo.change(commit());
    const lock = world.write(`state/cache/v1-locks/${repo.mirror().replace(/.*\//, '')}.0`, '999999999 foreign 1');
    const waiter = start(repo, 'after-foreign');
    await until(() => repo.requests().length === 3);
    await world.must('sleep 0.5');
    expect(repo.downloads()).toBe(1);
    await world.must(`touch -d '1 minute ago' ${lock}`);
    expect([(await waiter.done).code, repo.downloads(), existsSync(lock)]).toEqual([0, 2, false]);
  });
});
