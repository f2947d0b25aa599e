import { afterAll, beforeAll, expect, test } from 'vitest';
import { commit } from '../support/forge.js';
import { lacks } from '../support/needs.js';
import { machineOf } from '../support/team.js';
import { World } from '../support/world.js';

const world = new World();
let url;
let clones = 0;

beforeAll(async () => {
  ({ url } = await world.json('emulator start --trust-proxy 127.0.0.1'));
  await world.must(
    `git init -q seed; cd seed; ${['docs/a', 'src/a', 'secrets/a'].map((file) => commit(file)).join('; ')}`,
  );
  await world.ok('repo create team/app --from seed');
});
afterAll(() => world.close());

const remote = (token) => `${url.replace('//', `//t:${token}@`)}/team/app.git`;
const commandsIn = (output) =>
  [...output.matchAll(/: (x1 (?:acl set|token add|attachment set|user key) .*?) *$/gm)].map(([, line]) => line);
const topicsOf = (commands) => commands.map((line) => line.split(' ')[1]);

async function userWith(name, acl) {
  await world.api('POST', '/api/users', { username: name });
  await world.must(`x1 acl set ${name} ${acl}`);
}

/** Commits to a file in a new clone, and gives a way to push that. */
async function change(token, file) {
  const dir = `clone-${++clones}`;
  await world.must(`git clone -q ${remote(token)} ${dir}; cd ${dir}; ${commit(file)}`);
  return (as = token) => world.sh(`git -C ${dir} push ${remote(as)} HEAD:refs/heads/${dir}`);
}

test.each([
  ['its ACL', 'ann', "--write-path 'docs/**'", '--scope git:read,git:write', ['acl', 'token']],
  ['its own limits', 'bob', "--write-path '**'", "--scope git:read,git:write --write-path 'docs/**'", ['token']],
  ['its scope', 'cy', "--write-path '**'", '--scope git:read', ['token']],
  ["its ACL's scope", 'di', "--write-path '**' --scope git:read", '--scope git:read,git:write', ['acl']],
])('a token that %s refuses is told commands that allow the push', async (_, user, acl, limits, topics) => {
  await userWith(user, `--read-path '**' --deny-path 'secrets/**' ${acl}`);
  let token = await world.must(`x1 token add --user ${user} ${limits}`);
  const push = await change(token, 'src/a');
  const commands = commandsIn((await push()).output);
  expect(topicsOf(commands)).toEqual(topics);
  for (const line of commands) {
    const printed = await world.must(line);
    if (line.startsWith('x1 token')) token = printed;
  }
  expect(await push(token)).toMatchObject({ code: 0 });
  expect(await world.json(`acl show ${user}`)).toMatchObject({ deny: 'secrets/**', paths_read: '**' });
});

test('no command that can be pasted lifts a denial', async () => {
  await userWith('eve', "--read-path '**' --write-path '**' --deny-path 'secrets/**'");
  const { output } = await (await change(await world.must('x1 token add --user eve --preset agent'), 'secrets/b'))();
  expect(output).toContain('widens what `x1 acl show eve --repo team/app` prints');
  expect(output).not.toMatch(/attachment|--write-path/);
});

test.skipIf(lacks('ssh-keygen'))('a key is told of its ACL, and of the token that added it', async () => {
  await userWith('fay', "--read-path '**' --write-path 'docs/**'");
  await world.must("ssh-keygen -q -t ed25519 -N '' -f KEY");
  const [key_type, key_data] = (await world.must('cat KEY.pub')).split(' ');
  const authorization = `Bearer ${await world.ok('token add --user fay --preset agent')}`;
  const { fingerprint } = (await world.api('POST', '/api/users/fay/keys', { key_type, key_data }, { authorization }))
    .body.key;
  const asKey = async () => (await world.api('POST', '/api/ssh/tokens', { fingerprint, repo: 'team/app' })).body.jwt;

  for (const [file, topics] of [
    ['src/a', ['acl', 'user']],
    ['src/b', ['acl']],
  ]) {
    const push = await change(await asKey(), file);
    const commands = commandsIn((await push()).output);
    expect(topicsOf(commands)).toEqual(topics);
    await world.must(commands.join('\n'));
    expect(await push(await asKey())).toMatchObject({ code: 0 });
  }
});

test("a member's session is told of its attachment, its ACL or both", async () => {
  const machine = await machineOf(world, 'gus');
  await world.must(`x1 agent create builder
    x1 attachment add team/app --agent builder --forge hosted --allow-push --write-path 'docs/**' --write-path 'src/**'
    x1 acl set gus --read-path '**' --write-path 'docs/**' --write-path 'lib/**'`);
  const session = await machine.session('--agent builder');
  const push = () => session.sh('git -C app push origin HEAD:refs/heads/work');
  for (const [file, topics] of [
    ['src/a', ['acl']],
    ['lib/a', ['attachment']],
    ['etc/a', ['attachment', 'acl']],
  ]) {
    await session.must(`cd app; ${commit(file)}`);
    const commands = commandsIn((await push()).output);
    expect(topicsOf(commands)).toEqual(topics);
    await world.must(commands.join('\n'));
    expect(await push()).toMatchObject({ code: 0 });
  }

  await world.must("x1 acl set gus --read-path '**' --write-path '**' --scope git:read");
  await session.must(`cd app; ${commit('docs/a')}`);
  const commands = commandsIn((await push()).output);
  expect(topicsOf(commands)).toEqual(['acl']);
  await world.must(commands[0]);
  expect(await push()).toMatchObject({ code: 0 });

  await world.must("x1 acl set gus --read-path '**' --write-path 'docs/**' --deny-path 'secrets/**'");
  const { output } = await session.sh(`git clone -q $(git -C app remote get-url origin) view; cd view
    ${commit('src/a')}; git push origin HEAD:refs/heads/other`);
  expect(output).toContain('x1 acl set gus --repo team/app');
  expect(output).not.toContain('secrets');
});

test("/repo is the only repo for a proxy's user, and with several it says how to name one", async () => {
  await userWith('hal', "--read-path '**'");
  const clone = (path) =>
    world.sh(`git -c http.extraHeader='X-Auth-User: hal' clone -q ${url}/${path} clone-${++clones}`);
  expect(await clone('repo')).toMatchObject({ code: 0 });
  expect((await clone('other')).stderr).toContain('no such repo');
  await world.ok('repo create second');
  expect((await clone('repo')).stderr).toContain('several repos, so write /NAME.git in place of /repo');
  expect(await clone('team/app.git')).toMatchObject({ code: 0 });
});
