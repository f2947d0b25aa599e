// What a held push costs, in processes and requests.
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { commits, setUpPathRules } from '../../support/path-rules.js';
import { until, World } from '../../support/world.js';

const world = new World();
const history = `${commits('docs/a.md', 'src/a.txt')}; git tag -am Release v1; git checkout -qb other
  ${commits('src/other.txt')}; git checkout -q main; ${commits('src/b.txt')}`;
let lab;
beforeAll(async () => {
  const git = execFileSync('sh', ['-c', 'command -v git'], { encoding: 'utf8' }).trim();
  const note = `case "$GIT_DIR" in */state/tmp/*) echo "$1" >> '${world.path('started')}'; esac`;
  world.write('bin/git', `#!/bin/sh\n${note}\nexec '${git}' "$@"\n`, 0o755);
  lab = await setUpPathRules(world);
});
afterAll(() => world.close());

const isSettled = () => readdirSync(world.path('state/tmp')).length === 0;
const settled = () => until(isSettled, 'the quarantine to go');
const downloads = () => lab.forge.requests.filter(({ url }) => url.endsWith('/git-upload-pack')).length;

/** The git commands that ran in a scratch folder for one push, and after it. */
async function costOf(clone, script) {
  world.write('started', '');
  await clone.must(script);
  await settled();
  return readFileSync(world.path('started'), 'utf8').split('\n').filter(Boolean).sort();
}

test('a push under write rules starts each git once, and what landed is not fetched back', async () => {
  const repo = await lab.newRepo({ read_only_paths: ['docs'] }, history);
  const clone = await repo.clone();
  const push = `${commits('src/a.txt')}; git push -q origin main`;
  await costOf(clone, push);
  const before = downloads();
  expect(await costOf(clone, push)).toEqual(['diff-tree', 'index-pack', 'pack-objects', 'pack-objects', 'rev-list']);
  await clone.must(`${push}; ${push}`);
  expect(downloads()).toBe(before);
  expect(repo.git('rev-parse', 'main')).toBe(await clone.must('git rev-parse HEAD'));
});

test('a ref that the forge turns down is not kept, and one that it takes is', async () => {
  const repo = await lab.newRepo({ read_only_paths: ['docs'] }, history);
  world.write(`forge/${repo.name}.git/hooks/update`, '#!/bin/sh\ntest "$1" != refs/heads/bad\n', 0o755);
  const clone = await repo.clone();
  await clone.must(`${commits('src/a.txt')}; git checkout -qb bad; ${commits('src/a.txt')}`);
  expect((await clone.sh('git push origin main bad')).stderr).toContain('hook declined');
  await settled();
  const isKept = async (name) => {
    const id = await clone.must(`git rev-parse ${name}`);
    const looks = lab.stores('mirror').map((store) => world.sh(`git --git-dir ${store} cat-file -e ${id}`));
    return (await Promise.all(looks)).some(({ code }) => code === 0);
  };
  expect([await isKept('main'), await isKept('bad')]).toEqual([true, false]);
});

describe("while the mirror is fetching someone else's push", () => {
  /** The agent has a branch at the forge, and the mirror has all. */
  async function warmRepo() {
    const repo = await lab.newRepo({ read_only_paths: ['docs'] }, history);
    const clone = await repo.clone();
    await costOf(clone, `git checkout -qb work; ${commits('src/a.txt')}; git push -qu origin work`);
    return { repo, clone };
  }

  /** Pushes while the forge holds back every download, until the push is sent or its first quarantine has been and gone. */
  async function pushMeanwhile(clone, command = 'git push') {
    let release = () => {};
    const released = new Promise<void>((resolve) => {
      release = resolve;
    });
    const before = lab.forge.requests.length;
    lab.forge.intercept = ({ url }) => (url.endsWith('/git-upload-pack') ? released : undefined);
    world.write('started', '');
    const pushing = clone.sh(command);
    await until(() => readFileSync(world.path('started'), 'utf8').includes('index-pack'), 'a first try');
    const sent = () => lab.forge.requests.slice(before).some(({ url }) => url.endsWith('/git-receive-pack'));
    await until(() => sent() || isSettled(), 'its end');
    const early = sent();
    release();
    const result = await pushing;
    lab.forge.intercept = undefined;
    await settled();
    return { ...result, early };
  }

  test('a fast-forward goes at once, unless it changes a closed path', async () => {
    const { repo, clone } = await warmRepo();
    await repo.person.must(`${commits('docs/b.md')}; git push -q`);
    await clone.must(commits('src/a.txt'));
    expect(await pushMeanwhile(clone)).toMatchObject({ code: 0, early: true });
    expect(repo.git('rev-parse', 'work')).toBe(await clone.must('git rev-parse HEAD'));

    await repo.person.must(`${commits('docs/b.md')}; git push -q`);
    await clone.must(commits('docs/a.md'));
    const stderr = expect.stringContaining('docs/a.md may not be changed');
    expect(await pushMeanwhile(clone)).toMatchObject({ code: 1, early: false, stderr });
  });

  test('a merge of that work, and a forced push, wait for it and then land', async () => {
    const { repo, clone } = await warmRepo();
    await repo.person.must(`${commits('docs/b.md')}; git push -q`);
    await clone.must('git fetch -q; git merge -q --no-edit origin/main');
    expect(await pushMeanwhile(clone)).toMatchObject({ code: 0, early: false });

    await repo.person.must(`${commits('docs/b.md')}; git push -q`);
    await clone.must('git commit -q --amend -m Reworded');
    expect(await pushMeanwhile(clone, 'git push -f')).toMatchObject({ code: 0, early: false });
    expect(repo.git('rev-parse', 'work')).toBe(await clone.must('git rev-parse HEAD'));
  });

  test('a commit that the mirror has and the forge has dropped counts as new', async () => {
    const { repo, clone } = await warmRepo();
    await repo.person.must(`${commits('docs/b.md')}; git push -q`);
    await costOf(clone, `git fetch -q; ${commits('src/a.txt')}; git push -q origin HEAD:refs/heads/new`);
    await repo.person.must(`git reset -q --hard HEAD~; ${commits('src/c.txt')}; git push -qf`);
    await clone.must('git merge -q --no-edit origin/main');
    const stderr = expect.stringContaining('docs/b.md may not be changed');
    expect(await pushMeanwhile(clone)).toMatchObject({ code: 1, early: false, stderr });
  });
});

test('a view reads the last commit of another branch once, and again when it has moved', async () => {
  const repo = await lab.newRepo({ deny: ['docs'] }, history);
  const clone = await repo.clone();
  const diffs = async (script) => (await costOf(clone, script)).filter((name) => name === 'diff-tree').length;
  const push = `${commits('src/a.txt')}; git push -q origin main`;
  const before = downloads();
  // The other two are for the write rules, and for the policy.
  expect([await diffs(push), await diffs(push)]).toEqual([3, 2]);
  expect(downloads()).toBe(before);

  await repo.person.must(`git checkout -q other; ${commits('docs/b.md', 'src/other2.txt')}; git push -q origin other`);
  const copy = await clone.sh('git fetch -q; git cherry-pick origin/other; git push origin main');
  expect(copy.stderr).toContain('this push copies work from other');
  repo.git('fsck', '--strict');
});
