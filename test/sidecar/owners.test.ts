import { afterAll, beforeAll, expect, test } from 'vitest';
import { basicCredential, commit, httpBackend, setUpExample } from '../support/forge.js';
import { lacks } from '../support/needs.js';
import { filesHolding, World } from '../support/world.js';

const world = new World();
const personal = new Set(['token-of-first-user', 'token-of-second-user']);
let forge;
beforeAll(async () => {
  forge = await setUpExample(world);
  forge.intercept = (request, response) =>
    personal.has(basicCredential(request).password) && !httpBackend(forge.dir, request, response);
});
afterAll(() => world.close());

test('a swap between two commits of one shell changes the author and the credential at the forge', async () => {
  await world.ok('user add second --password-stdin', { input: 'a long password' });
  const { headers } = await world.api(
    'POST',
    '/auth/password',
    { email: 'second@x1.local', password: 'a long password' },
    {},
  );
  const asSecond = {
    X1_API_URL: world.address().url,
    X1_TOKEN: /x1_session=([^;]+)/.exec(headers.get('set-cookie'))[1],
  };
  expect((await world.x1('run --agent builder --dir ws --as-owner -- true')).stderr).toContain(
    'x1 auth link --forge work',
  );
  await world.ok('auth link --with-token --login first', { input: 'token-of-first-user' });
  await world.ok('auth link --with-token --login second-login', { input: 'token-of-second-user', env: asSecond });

  const agent = await world.session('--agent builder --dir ws --as-owner');
  const id = agent.env.SESSION_ID;
  const work = async () => {
    const author = await agent.must(
      `cd app; ${commit()}; git push -q origin HEAD:agent/x; git log -1 --format=%an/%ce`,
    );
    return [author, basicCredential(forge.requests.at(-1)).password];
  };
  expect(await work()).toEqual(['first/owner@x1.local', 'token-of-first-user']);
  await world.ok(`session message ${id} hello`, { env: asSecond });
  expect(await work()).toEqual(['second-login/second@x1.local', 'token-of-second-user']);
  expect((await world.x1(`session owner set ${id} owner`, { env: asSecond })).code).toBe(3);
  expect((await world.x1(`session owner set ${id} second`)).stderr).toContain('Nothing to change');
  expect((await world.ok('session list --limit 1')).split('\t')[4]).toBe('second-login');
  expect(filesHolding(world.dir, 'token-of-')).toEqual([]);

  personal.delete('token-of-second-user');
  expect((await agent.sh('git -C app fetch')).stderr).toContain(
    "the token of the session's owner, second-login, was revoked",
  );
  await world.ok('user remove second');
  expect((await agent.sh('git -C app fetch')).stderr).toMatch(/no active owner.*\n.*x1 session owner set/);
  expect((await world.x1(`session owner set ${id} owner`)).stderr).toContain('owner: none -> owner');
  expect(await work()).toEqual(['first/owner@x1.local', 'token-of-first-user']);
  const swaps = (await world.json(`session events ${id}`)).filter(({ type }) => type === 'session.owner_changed');
  expect(swaps.map(({ payload }) => payload.to)).toEqual(['second-login', null, 'first']);
  await agent.end();
});

test.skipIf(lacks('ssh-keygen'))("an SSH key signs the session's own commits and tags, and nothing else", async () => {
  await world.must(`ssh-keygen -q -t ed25519 -N '' -f id; echo "* $(cat id.pub)" > signers`);
  expect((await world.x1('run --agent builder --dir ws --signing-key ./none -- true')).stderr).toContain('cannot sign');
  const agent = await world.session('--agent builder --dir ws --signing-key id');
  await agent.must(`cd app; ${commit()}; git tag -sm One v1`);
  await world.must(
    `cd ws/app; git config gpg.ssh.allowedSignersFile ../../signers; git verify-commit HEAD; git verify-tag v1`,
  );
  await agent.must('git -C app verify-commit HEAD');

  const forged = await agent.sh("cd app; git commit --allow-empty -m Forged --author 'Other <other@example.com>'");
  expect(forged).toMatchObject({ code: 128, stderr: expect.stringContaining('it names Other') });
  const raw = await agent.sh('echo anything > text; "$(git config gpg.ssh.program)" -Y sign -n git -f key text');
  expect(raw.stderr).toContain('neither a commit nor a tag');
  const { body } = await world.api('GET', `/api/workspaces/local/sessions/${agent.env.SESSION_ID}/events`);
  expect(body.events.map(({ type }) => type).filter((type) => type.startsWith('git.sign'))).toEqual([
    'git.sign',
    'git.sign',
    'git.sign_refused',
    'git.sign_refused',
  ]);
});

test.skipIf(lacks('gpg'))('an OpenPGP key signs too', async () => {
  world.cleanUps.push(() => world.sh('gpgconf --kill all'));
  await world.must("gpg -q --batch --passphrase '' --quick-generate-key 'Signer <signer@example.com>' ed25519 sign");
  await world.ok([
    'run',
    '--agent',
    'builder',
    '--dir',
    'ws',
    '--signing-key',
    'signer@example.com',
    '--',
    'sh',
    '-ec',
    `cd app; ${commit()}`,
  ]);
  expect((await world.sh('git -C ws/app verify-commit HEAD')).stderr).toContain('Good signature');
});
