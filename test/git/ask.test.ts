import { existsSync } from 'node:fs';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { UserGit } from '../../src/git/ask.ts';
import { type Checkout, checkoutAt } from '../../src/git/checkout.ts';
import { parseRemote, type Remote } from '../../src/git/remote.ts';
import { remoteUrlsOf } from '../../src/git/remote-urls.ts';
import { SshHosts } from '../../src/git/ssh-hosts.ts';
import { lacks } from '../support/needs.js';
import { World } from '../support/world.js';

let world: World;
beforeEach(async () => {
  world = new World();
  for (const name of ['HOME', 'GIT_CONFIG_NOSYSTEM', 'X1_HOME']) vi.stubEnv(name, world.env[name]);
  await world.must('git init -q -b topic work/app; git -C work/app remote add origin https://example.com/a/b');
});
afterEach(() => {
  vi.unstubAllEnvs();
  return world.close();
});
const inApp = () => UserGit.inCheckout(checkoutAt(world.path('work/app')) as Checkout);

test('conditional includes apply as they do for git, also where a clone will be', async () => {
  const conditions = {
    dir: `gitdir:${world.path('work')}/`,
    branch: 'onbranch:topic',
    remote: 'hasconfig:remote.*.url:https://example.com/**',
    other: 'gitdir:/elsewhere/',
  };
  for (const [name, condition] of Object.entries(conditions))
    await world.must(`git config --global 'includeIf.${condition}.path' ${world.write(name, `[seen]\nby=${name}\n`)}`);
  const seen = ({ config }: UserGit) => config.flatMap(([key, value]) => (key === 'seen.by' ? value : [])).join('\n');

  expect(seen(await inApp())).toBe(await world.must('git -C work/app config --get-all seen.by'));
  expect(seen(await inApp())).toBe('dir\nbranch\nremote');
  expect(seen(await UserGit.beforeClone(world.path('work/new/app'), 'https://example.com/a/b'))).toBe('dir\nremote');
  expect(existsSync(world.path('work/new'))).toBe(false);
  expect(seen(await UserGit.anywhere())).toBe('');
});

test('a file that the agent can write gives accounts and addresses, and nothing else', async () => {
  const outside = world.write('outside', '[http]\nsslVerify=false\n');
  const shared = world.write('work/app/shared', `[http]\nproxy=http://127.0.0.1:1\n[include]\npath=${outside}\n`);
  await world.must(`git config --global include.path ${shared}; git config --global credential.helper store
    git config --global includeIf.onbranch:topic.path absent
    cd work/app; git config credential.helper '!false'; git config credential.username work`);
  const user = await inApp();

  expect((await user.run(['config', '--get-regexp', '^(http|credential)'])).stdout).toBe(
    'credential.helper store\ncredential.username work\n',
  );
  expect(user.ignored.map(({ key }) => key)).toEqual(
    expect.arrayContaining(['credential.helper', 'http.proxy', 'http.sslverify']),
  );
  expect([shared, outside].map((file) => user.agentCanWrite(file))).toEqual([true, false]);
});

test.each([
  ['one URL', ''],
  ['two URLs', 'git config --add remote.origin.url https://example.com/a/c'],
  ['push URLs', 'git config --add remote.origin.pushurl h:a/d; git config --add remote.origin.pushurl h:a/e'],
  ['a global URL', 'git config --global remote.origin.url https://example.com/a/f'],
  ['a rewrite', 'git config --global url.https://example.org/.pushInsteadOf https://example.com/'],
])("a remote with %s leads where git's does", async (_name, setUp) => {
  const inCheckout = (script: string) => world.must(`cd work/app; ${script}`);
  await inCheckout(setUp);
  expect(await remoteUrlsOf(await inApp())).toMatchObject([
    {
      fetchUrl: await inCheckout('git remote get-url origin'),
      pushUrls: (await inCheckout('git remote get-url --push --all origin')).split('\n'),
    },
  ]);
});

test("a checkout's config is read again when it has changed, and named when it is broken", async () => {
  await inApp();
  await world.must('git -C work/app config credential.username work');
  expect((await inApp()).get('credential.username')).toBe('work');
  await expect(world.write('work/app/.git/config', '[broken') && inApp()).rejects.toThrow('app/.git/config');
});

test.skipIf(lacks('ssh'))('an SSH name leads to the host that serves HTTPS', async () => {
  const aliases = { work: 'ssh.github.com', azure: 'ssh.dev.azure.com', 'gitlab.com': '192.0.2.1' };
  const lines = Object.entries(aliases).map(([alias, name]) => `Host ${alias}\n HostName ${name}\n`);
  vi.stubEnv('GIT_SSH_COMMAND', `ssh -F ${world.write('ssh_config', lines.join(''))}`);
  await world.must(`git -C work/app config core.sshCommand 'touch ${world.path('ran')}'`);
  const resolve = async (url: string) => {
    const { hostname, path } = await new SshHosts(await inApp()).resolve(parseRemote(url) as Remote);
    return `${hostname}/${path}`;
  };
  expect(await resolve('ssh://git@ssh.github.com:443/a/b')).toBe('github.com/a/b');
  expect(await resolve('org-1@work:a/b')).toBe('github.com/a/b');
  expect(await resolve('git@gitlab.com:a/b')).toBe('gitlab.com/a/b');
  expect(await resolve('azure:v3/org/team/app')).toBe('dev.azure.com/org/team/_git/app');
  vi.stubEnv('GIT_SSH_COMMAND', '');
  await resolve('git@example.com:a/b');
  expect(existsSync(world.path('ran'))).toBe(false);
});
