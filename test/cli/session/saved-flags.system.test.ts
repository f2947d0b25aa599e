import { existsSync, readdirSync, readFileSync, rmSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { commit, setUpExample } from '../../support/forge.js';
import { lacks } from '../../support/needs.js';
import { observe } from '../../support/observe-start.ts';
import { filesHolding, World } from '../../support/world.js';

const world = new World();
const store = world.path('state/saved-flags');
const AGENT = '--allow-push --allow-branch agent/*';
let forge;
let made = 0;

beforeAll(async () => {
  forge = await setUpExample(world);
});
beforeEach(() => rmSync(store, { recursive: true, force: true }));
afterAll(() => world.close());

async function checkout(repo = 'acme/app'): Promise<string> {
  const dir = world.path(`checkout${made++}`);
  await world.must(`git clone -q ${forge.gitDir(repo)} ${dir}; cd ${dir}; mkdir -p api/gen gen
    git remote set-url origin ${forge.url}/${repo}.git`);
  return dir;
}

const run = (cwd: string, flags: string, env = {}) => world.x1(`run ${flags}`, { cwd, env });
const save = (cwd: string, flags: string) => world.ok(`run --save ${flags}`, { cwd });
const shown = (cwd: string) => world.ok('run --show-saved', { cwd });
const push = (branch: string) => `${commit()}; git push -q origin HEAD:refs/heads/${branch}-${made++}`;
const script = (cwd: string, text: string, ...flags: string[]) =>
  world.x1(['run', ...flags, 'sh', '-c', text], { cwd });

/** The limits of the first repo, as the session's sidecar has them. */
async function limits(cwd: string, flags = '', env = {}) {
  const { code, stdout, stderr } = await run(cwd, `${flags} x1 limits --json`.trim(), env);
  expect(code, stderr).toBe(0);
  return { ...JSON.parse(stdout).repos[0], stderr };
}

async function expectRefused(cwd: string, why: string, env = {}) {
  const { code, stdout, stderr } = await run(cwd, 'echo ran', env);
  expect([code, stdout]).toEqual([2, '']);
  for (const part of [why, '--save', '--ignore-saved', '--forget']) expect(stderr).toContain(part);
}

test('saved flags hold and are named until they are forgotten, and the checkout is left alone', async () => {
  const dir = await checkout();
  const first = await script(dir, push('agent/a'), '--save', ...AGENT.split(' '));
  expect(first.code).toBe(0);
  expect(first.stderr).toContain(`Saved for ${dir}: --allow-push --allow-branch 'agent/*'`);
  expect(filesHolding(dir, 'allow-branch')).toEqual([]);
  const [file = ''] = readdirSync(store).map((name) => join(store, name));
  expect(JSON.parse(readFileSync(file, 'utf8')).version).toBe(1);
  expect(statSync(file).mode & 0o777).toBe(0o600);

  const later = await script(dir, push('agent/b'));
  expect(later.code).toBe(0);
  expect(later.stderr).toContain(`Using the flags saved for ${dir}: --allow-push --allow-branch 'agent/*'`);
  expect((await script(dir, push('other'))).stderr).toContain('not among the allowed branches');
  expect(await limits(await checkout())).toMatchObject({ allow_push: false });

  const forgotten = await limits(dir, '--forget');
  expect(forgotten).toMatchObject({ allow_push: false, stderr: expect.stringContaining('Forgot the flags') });
  expect(await run(dir, '--forget')).toMatchObject({ code: 0, stderr: `x1: No flags are saved for ${dir}.\n` });
  expect(await shown(dir)).toBe('');
});

test('they hold in a subfolder, through a link, by --dir and in a worktree, and are saved from each', async () => {
  const dir = await checkout();
  await world.must(`git worktree add -q ${dir}-tree; git worktree add -q trees/inner`, { cwd: dir });
  symlinkSync(dir, `${dir}-link`);
  await save(`${dir}-tree`, AGENT);
  for (const cwd of [dir, `${dir}/api`, `${dir}-link/api`, `${dir}-tree`, `${dir}/trees/inner`])
    expect(await limits(cwd, '', { PWD: cwd })).toMatchObject({ allow_branches: ['agent/*'] });
  expect(await limits(world.dir, `--dir ${dir}-link`)).toMatchObject({ allow_branches: ['agent/*'] });
  await world.ok('run --forget', { cwd: `${dir}-link/api` });
  expect(await shown(`${dir}-tree`)).toBe('');
});

describe('a checkout that has been changed', () => {
  test.each([
    ['origin', (url: string) => `git remote set-url origin ${url}`],
    ['push URL', (url: string) => `git remote set-url --push origin ${url}`],
    ['rewrite', (url: string) => `git config url.${url}.insteadOf "$(git remote get-url origin)"`],
    ['only remote', (url: string) => `git remote remove origin; git remote add other ${url}`],
  ])('in its %s stops the run', async (_, change) => {
    const dir = await checkout();
    await save(dir, AGENT);
    await world.must(change(`${forge.url}/acme/docs.git`), { cwd: dir });
    await expectRefused(dir, '/acme/docs');
  });

  test('only in the spelling of origin, or by one more remote, runs', async () => {
    const dir = await checkout();
    await save(dir, AGENT);
    await world.must(`git remote set-url origin ${forge.url}/acme/app/; git remote add d ${forge.url}/acme/docs`, {
      cwd: dir,
    });
    expect(await limits(dir, '--remote d')).toMatchObject({ allow_push: true });
  });

  test("by a nested repository, a .git file or a link gets neither another repo's flags nor none", async () => {
    const [dir, wide, plain] = [await checkout(), await checkout('acme/docs'), await checkout('acme/docs')];
    await save(dir, `${AGENT} --read-only-path gen`);
    await save(wide, '--allow-push');
    await world.must(`git worktree add -q ${wide}-tree`, { cwd: wide });
    await world.must(
      `git worktree add -q ${dir}-tree; git init -q api; git -C api remote add origin ${forge.url}/acme/app.git
      echo 'gitdir: ${wide}/.git/worktrees/${wide.split('/').at(-1)}-tree' > gen/.git; ln -s ${plain} out`,
      { cwd: dir },
    );
    for (const cwd of [`${dir}/api`, `${dir}/gen`, `${dir}/out`])
      await expectRefused(cwd, `flags are saved for ${dir}, but`, { PWD: cwd });
    expect((await run(`${dir}/gen`, '--forget')).stderr).toContain(`Those for ${dir} stay`);

    await limits(`${dir}-tree`);
    await world.must(`rm .git; cp -r ${plain}/.git .git`, { cwd: `${dir}-tree` });
    await expectRefused(`${dir}-tree`, `flags are saved for ${dir}, but`);
    await world.must(`rm -r .git; echo 'gitdir: ${wide}/.git' > .git`, { cwd: plain });
    await expectRefused(plain, 'is not that checkout');

    expect(await limits(`${dir}/api`, '--ignore-saved')).toMatchObject({ allow_push: false });
    await save(`${dir}/api`, '--scan-secrets');
    expect(await limits(`${dir}/api`)).toMatchObject({ allow_push: false, scan_secrets: true });
    await world.must(`rm -r .git; echo 'gitdir: ${wide}/.git' > .git`, { cwd: dir });
    await expectRefused(dir, '/acme/docs');
  });
});

test('a typed flag replaces the saved one and says so, but adds to a saved restriction', async () => {
  const dir = await checkout();
  await save(dir, `${AGENT} --read-only-path gen --require-approval --unset A`);
  const typed = await limits(dir, '--allow-branch fix/* --read-only-path api --no-require-approval');
  expect(typed).toMatchObject({ allow_branches: ['fix/*'], read_only_paths: ['gen', 'api'], require_approval: false });
  expect(typed.stderr).toContain("typed flags replace the saved --allow-branch 'agent/*' --require-approval");
  const env = { A: 'a', B: 'b', C: 'c' };
  expect((await world.x1(['run', '--unset', 'B', 'sh', '-c', 'echo $A$B$C'], { cwd: dir, env })).stdout).toBe('c\n');
  const ignored = await limits(dir, '--ignore-saved');
  expect([ignored.allow_push, ignored.read_only_paths]).toEqual([false, []]);
  expect((await run(dir, `--save ${AGENT} --unset A`)).stderr).toContain(
    'no longer saved: --read-only-path gen --require-approval',
  );
});

test('flags for one thing are not used for another', async () => {
  const [dir, folder] = [await checkout(), world.path('projects')];
  await save(dir, '--allow-push');
  const other = await limits(dir, `--repo acme/docs --dir ${dir}-ws`);
  expect(other).toMatchObject({ allow_push: false, stderr: expect.stringContaining('Not using the flags saved') });
  expect(await limits(dir, `--agent builder --dir ${dir}-ws2`)).toMatchObject({ allow_branches: ['agent/*'] });

  await world.must(`mkdir ${folder}; cp -r ${dir} ${folder}/unrelated`);
  await save(folder, '--repo acme/app --dir ws --allow-push --deny-path gen');
  for (const cwd of [folder, `${folder}/ws/app`]) expect(await limits(cwd)).toMatchObject({ deny: ['gen'] });
  expect(await limits(folder, '--repo acme/app')).toMatchObject({ deny: ['gen'] });
  expect(await limits(folder, '--repo acme/docs --dir ws2')).toMatchObject({ allow_push: false, deny: [] });
  expect(await limits(`${folder}/unrelated`)).toMatchObject({ allow_push: false });
});

test('patterns keep their meaning in another folder', async () => {
  const dir = await checkout();
  await save(`${dir}/api`, '--allow-push --write-path ./gen --read-only-path ./gen/keep');
  expect(await limits(dir)).toMatchObject({ paths_write: ['api/gen'], read_only_paths: ['api/gen/keep', 'gen/keep'] });
  await save(dir, '--allow-push --read-only-path ./gen');
  expect(await limits(`${dir}/api`)).toMatchObject({ read_only_paths: ['/gen'] });
  const pushing = (file: string) => `${commit(file)}; git push -q origin HEAD:p${made++}; echo $?`;
  expect((await script(`${dir}/api`, `${pushing('gen/a')}; ${pushing('../gen/a')}`)).stdout).toBe('0\n1\n');
});

test.each([
  '--allow-branch !x',
  '--timeout soon',
  '--deny-path gen',
  '--allow-host example.com',
  '--no-sandbox --allow-host example.com',
  '--secret ABSENT',
  '--remote absent',
  '--forget',
])('%s is refused and not saved', async (flags) => {
  expect((await run(await checkout(), `--save --allow-push ${flags}`)).code).not.toBe(0);
  expect(existsSync(store)).toBe(false);
});

test("neither the command, a secret's value, a password in origin nor the environment is saved", async () => {
  const dir = await checkout();
  await world.ok('secret set NPM_KEY', { input: 'hush-value' });
  await world.must(`git remote set-url origin ${forge.url.replace('//', '//me:hush-password@')}/acme/app`, {
    cwd: dir,
  });
  await world.ok('run --save --secret NPM_KEY echo hush-word', { cwd: dir, env: { X1_APPROVAL_WAIT: '7m' } });
  expect(filesHolding(store, 'hush')).toEqual([]);
  expect(await shown(dir)).toBe('--secret NPM_KEY');
  expect((await run(dir, '--save')).stderr).toContain('no flags to save');
});

test("a refusal's advice works, keeps the saved patterns and saves nothing", async () => {
  const dir = await checkout();
  world.write('bin/agent', `#!/bin/sh\n${push('fix/a')} && x1 limits --json`, 0o755);
  for (const flags of [`--save ${AGENT} --read-only-path gen agent`, 'agent']) {
    const [, advice = ''] = /an operator runs: (.*)/.exec((await run(dir, flags)).stderr) ?? [];
    expect(JSON.parse(await world.must(advice, { cwd: dir })).repos[0]).toMatchObject({
      allow_branches: ['agent/*', expect.stringMatching(/^fix\/a/)],
      read_only_paths: ['gen'],
    });
    expect(await shown(dir)).toBe("--allow-push --allow-branch 'agent/*' --read-only-path gen");
  }
});

test('a session cannot save or forget', async () => {
  const dir = await checkout();
  await save(dir, AGENT);
  for (const flags of ['--save --allow-push', '--forget'])
    expect(await run(dir, `x1 run ${flags}`)).toMatchObject({ code: 3, stderr: expect.stringContaining('inside a') });
  expect(await shown(dir)).toBe("--allow-push --allow-branch 'agent/*'");
});

test.skipIf(process.platform !== 'linux' || lacks('bwrap'))('a saved sandbox hides the file', async () => {
  const dir = await checkout();
  const note = world.write('notes/note', 'seen\n');
  await save(dir, '--sandbox --allow-read ../notes --allow-write gen');
  const look = `cat ${note}; cat ${store}/*`;
  expect((await script(`${dir}/api`, look, '--allow-host', 'example.com')).stdout).toBe('seen\n');
  expect((await script(dir, look, '--no-sandbox')).stdout).toContain('"sandbox": true');
  await world.must(`rmdir gen; ln -s ${world.path('notes')} gen`, { cwd: dir });
  await expectRefused(dir, `gen now leads to ${world.path('notes')}`);
});

test.each([
  ['cut short', (text: string) => text.slice(0, 40), 'is damaged'],
  ['empty', () => '', 'is damaged'],
  ['newer', (text: string) => text.replace('"version": 1', '"version": 2'), 'newer x1'],
  ['given an unknown flag', (text: string) => text.replace('allow-branch', 'allow-brunch'), '--allow-brunch'],
  ['in a code page', (text: string) => Buffer.from(text.replace('agent', 'größe'), 'latin1'), 'not UTF-8'],
  ['given an empty list', (text: string) => text.replace('"agent/*"', ''), 'is damaged'],
])('a file that is %s stops the run, and names itself and the way out', async (_, damage, said) => {
  const dir = await checkout();
  await save(dir, AGENT);
  const file = join(store, readdirSync(store)[0] ?? '');
  writeFileSync(file, damage(readFileSync(file, 'utf8')));
  const { code, stdout, stderr } = await run(dir, 'echo ran');
  expect([code, stdout]).toEqual([1, '']);
  for (const part of [file, said, '--forget']) expect(stderr).toContain(part);
  expect(await limits(dir, '--forget')).toMatchObject({ allow_push: false });
  expect(existsSync(file)).toBe(false);
});

test('saves at once lose nothing of another repo, and leave one whole set', async () => {
  const [one, other] = [await checkout(), await checkout()];
  await Promise.all([save(one, '--unset A'), save(one, '--unset B'), save(other, '--unset C')]);
  expect(`${await shown(one)} ${await shown(other)}`).toMatch(/^--unset [AB] --unset C$/);
});

test('the code for saved flags is loaded only when some are saved', async () => {
  const dir = await checkout();
  const loaded = async () => (await observe(world, `run --dir ${dir} true`)).modules.map(({ name }) => name).join();
  expect(await loaded()).not.toContain('/recall-');
  await save(dir, AGENT);
  expect(await loaded()).toContain('/recall-');
});

describe('a limit on pushes without --allow-push', () => {
  const idle = ['allow-branch a', 'write-path a', 'read-only-path a', 'require-approval', 'scan-secrets'];

  test.each([...idle, 'allow-workflows'])('--%s is warned of by x1 run', async (flag) => {
    const dir = await checkout();
    const warning = `--${flag.split(' ')[0]} opens nothing without --allow-push`;
    expect((await run(dir, `--${flag} true`)).stderr).toContain(warning);
    expect((await run(dir, `--allow-push --${flag} true`)).stderr).not.toContain('nothing without');
  });

  test('is warned of by session start, on an attachment and in a file', async () => {
    const started = await world.x1('session start --allow-branch a', { cwd: await checkout() });
    await world.ok(`session cancel ${started.stdout.trim()}`);
    expect(started.stderr).toContain('without --allow-push');
    await world.ok('agent create idle');
    const added = await world.x1('attachment add acme/app --agent idle --write-path a --require-approval');
    expect(added.stderr).toContain('--write-path and --require-approval open nothing without --allow-push');
    const input = (await world.ok('attachment export --agent idle')).replace('- a\n', '- b\n');
    const applied = await world.x1('attachment apply - --dry-run', { input });
    expect(applied.stderr).toContain('paths_write and require_approval open nothing without allow_push: true');
  });

  test('is not, where it governs comments', async () => {
    const { stderr } = await run(await checkout(), '--forge-api write --require-approval true');
    expect(stderr).not.toContain('nothing without');
  });
});
