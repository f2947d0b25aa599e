// The released commit is installed and in use, and npm puts today's files in its place.
import { spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { commit, startForge, TOKEN } from '../support/forge.js';
import { copySources } from '../support/installation.js';
import { root, Shell, until, World } from '../support/world.js';

const RELEASE = 'd1ad5fc';
const { version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

// An export of the tree has no history, and no way to get it. `.ci/run` deepens a shallow clone.
const lacksRelease = spawnSync('git', ['-C', root, 'cat-file', '-e', `${RELEASE}^{commit}`]).status !== 0;
if (lacksRelease) console.warn(`Skipping the upgrade from ${RELEASE}, which this copy's history lacks.`);

const world = new World();
const npm = new Shell(process.env, world.dir);
const cli = world.path('prefix/lib/node_modules/x1/bin/x1.js');
let released: string;
let todays: string;

async function pack(folder: string): Promise<string> {
  const printed = await npm.must(`npm pack --pack-destination '${world.dir}'`, { cwd: world.path(folder) });
  return world.path(printed.split('\n').at(-1));
}

const installGlobally = (tarball: string): Promise<string> =>
  npm.must(`npm install -g --prefer-offline --prefix '${world.path('prefix')}' '${tarball}'`);

/** A home in which `x1` is the installed one. */
function newHome(): World {
  const home = Object.assign(new World(), { cli });
  home.write('bin/x1', `#!/bin/sh\nexec '${process.execPath}' '${cli}' "$@"\n`, 0o755);
  onTestFinished(() => home.close());
  return home;
}

beforeAll(async () => {
  if (lacksRelease) return;
  // The release has other dependencies than today's tree.
  await npm.must(`git -C '${root}' archive -o '${world.path('release.tar')}' ${RELEASE}
    mkdir release; cd release; tar xf ../release.tar; npm ci --prefer-offline --ignore-scripts --include=dev`);
  released = await pack('release');
  copySources(world.path('today'));
  symlinkSync(join(root, 'node_modules'), world.path('today/node_modules'));
  todays = await pack('today');
});
afterAll(() => world.close());

test.skipIf(lacksRelease)(
  "the release's session goes on, its emulator is replaced, and its data is whole",
  async () => {
    await installGlobally(released);
    const [home, supervised] = [newHome(), newHome()];
    expect(await home.ok('--version')).toContain('0.1.0');
    const forge = await home.use(startForge(home.path('forge')));
    forge.create('acme/app');
    // Only the command that starts the emulator has the key, and without it the forge's token cannot be read.
    const env = { SECRET_ENCRYPTION_KEYS: `own:${randomBytes(32).toString('base64')}` };
    await home.ok(`forge add work --kind git --url ${forge.url} --token-stdin`, { input: TOKEN, env });
    await home.must(`git init -q seed; git -C seed commit -qm One --allow-empty; x1 repo create acme/hosted --from seed
    x1 agent create builder
    x1 attachment add acme/app --agent builder --forge work --allow-push --allow-branch 'agent/*' --read-only-path docs
    x1 attachment add acme/hosted --agent builder --forge hosted --allow-push --allow-branch 'agent/*'`);
    const agent = await home.session('--agent builder --dir ws');
    const stored = () =>
      Promise.all(
        ['agent list', 'attachment list --agent builder', 'forge list', 'repo list'].map((line) => home.json(line)),
      );
    const [before, audit, address] = [await stored(), await home.json('audit list'), home.address()];
    const server = supervised.start('x1', ['emulator', 'start', '--foreground']);
    await until(() => server.seen.stderr.includes('is running'));

    async function expectToWork(branch: string): Promise<void> {
      for (const repo of ['app', 'hosted']) {
        await agent.must(`cd ${repo}; git fetch -q; ${commit()}; git push -q origin HEAD:${branch}`);
        expect((await agent.sh(`git -C ${repo} push origin HEAD:topic`)).stderr).toContain(
          'not among the allowed branches',
        );
      }
      const head = await agent.must('git -C app rev-parse HEAD');
      const refused = await agent.sh(`cd app; ${commit('docs/a')}; git push origin HEAD:${branch}`);
      expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining('docs/a may not be changed') });
      expect(forge.refs('acme/app')[`refs/heads/${branch}`]).toBe(head);
      await agent.must('git -C app reset -q --hard HEAD~1');
    }

    await installGlobally(todays);
    await expectToWork('agent/old-emulator');
    expect(await home.json('emulator status')).toMatchObject({ pid: address.pid, version: '0.1.0' });

    expect(await home.x1('agent list')).toMatchObject({
      code: 0,
      stderr: expect.stringContaining(`Replaced the emulator 0.1.0 with ${version}`),
    });
    expect(await home.json('emulator status')).toMatchObject({ url: address.url, version });
    expect(await home.x1('agent list')).toMatchObject({ code: 0, stderr: '' });
    await expectToWork('agent/new-emulator');

    expect(await stored()).toMatchObject(before);
    expect(await home.json('audit list --limit 500')).toEqual(
      expect.arrayContaining(audit.map((entry: object) => expect.objectContaining(entry))),
    );
    await home.must(
      'x1 audit verify; x1 doctor; x1 run --agent builder --dir later -- git -C hosted rev-parse origin/agent/old-emulator',
    );
    expect(await agent.end()).toMatchObject({ code: 0 });
    expect(await home.json('session list')).toMatchObject([{ status: 'complete' }, { status: 'complete' }]);

    expect((await supervised.x1('agent list')).stderr).toContain('under a supervisor');
    expect(supervised.address().pid).toBe(server.child.pid);
  },
  300_000,
);
