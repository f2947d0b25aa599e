import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { request as httpRequest } from 'node:http';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { basicCredential, commit, httpBackend, setUpExample, TOKEN } from '../support/forge.js';
import { APP_ID, startGitHub } from '../support/github.js';
import { serve } from '../support/http.js';
import { startLfs } from '../support/lfs.js';
import { lacks } from '../support/needs.js';
import { connectAccount, startOAuthServer } from '../support/oauth.js';
import { machineOf } from '../support/team.js';
import { filesHolding, until, World } from '../support/world.js';

const W = '/api/workspaces/local';
const HIDDEN = 'the-hidden-text';
const world = new World();
let [forge, lfs, mia] = [];

beforeAll(async () => {
  forge = await setUpExample(world);
  lfs = await world.use(startLfs(forge));
  forge.intercept = (request, response) =>
    basicCredential(request).password?.startsWith('token-of-')
      ? !httpBackend(forge.dir, request, response)
      : lfs.handle(request, response);
  await world.must(`git init -q seed; cd seed; mkdir secrets ci; echo ${HIDDEN} > secrets/key; echo 1 > ci/run; echo 1 > a
    git add -A; git commit -qm One`);
  forge.create('acme/vault', { from: world.path('seed') });
  mia = await machineOf(world, 'mia');
});
afterAll(() => world.close());

const agentWith = (slug, attachment) =>
  world.must(`x1 agent create ${slug}; x1 attachment add ${attachment} --agent ${slug}`);
const eventsOf = async (agent, type) =>
  (await world.api('GET', `${W}/sessions/${agent.env.SESSION_ID}/events`)).body.events.filter(
    (each) => each.type === type,
  );
const pending = () => until(async () => (await world.api('GET', `${W}/approvals`)).body.approvals[0], 'an approval');
const limits = "--allow-push --allow-branch 'agent/*' --allow-branch main --read-only-path ci --deny-path secrets";

/** Runs in a fresh clone under `limits`. */
async function expectLimitsHold(shell, cwd) {
  expect(await shell.must('git log --all --format= --name-only', { cwd })).not.toContain('secrets');
  const refusal = async (script) => {
    const { code, stderr } = await shell.sh(`git reset -q --hard origin/main; ${script}`, { cwd });
    expect(code).toBe(1);
    return stderr;
  };
  expect(await refusal(`${commit()}; git push origin HEAD:other`)).toContain('x1 attachment set');
  expect(await refusal(`${commit()}; git push origin HEAD:main`)).toContain('deny_push_main');
  expect(await refusal(`${commit('ci/run')}; git push origin HEAD:agent/ci`)).toContain('ci/run');
  await shell.must(`git reset -q --hard origin/main; ${commit()}; git push origin HEAD:refs/heads/agent/ok`, { cwd });
}

describe("a member's session", () => {
  test('keeps its limits, with no credential, hidden file or mirror on their machine', async () => {
    await agentWith('keeper', `acme/vault --forge work ${limits}`);
    const agent = await mia.session('--agent keeper --dir keeper');
    await expectLimitsHold(agent, agent.path('vault'));
    expect(Object.keys(forge.refs('acme/vault'))).toEqual(['refs/heads/agent/ok', 'refs/heads/main']);
    expect(forge.git('acme/vault', 'show', 'agent/ok:secrets/key')).toBe(HIDDEN);
    expect([(await eventsOf(agent, 'git.push')).length, (await eventsOf(agent, 'git.refused')).length]).toEqual([1, 3]);

    expect((await agent.x1('credential token', { cwd: agent.path('vault') })).code).toBe(3);
    expect(filesHolding(mia.dir, TOKEN)).toEqual([]);
    expect(await mia.json('cache list')).toEqual([]);

    await world.ok(`session cancel ${agent.env.SESSION_ID}`);
    expect((await agent.sh('git -C vault fetch')).stderr).toContain('this session has ended');
    await agent.end();
  });

  test('waits for one approval', async () => {
    await agentWith('asker', 'acme/app --forge work --allow-push --require-approval');
    const agent = await mia.session('--agent asker --dir asker');
    const pushing = agent.sh(`cd app; ${commit()}; git push origin HEAD:agent/asked`);
    const { id } = await pending();
    expect(forge.refs('acme/app')).not.toHaveProperty(['refs/heads/agent/asked']);
    await world.ok(`approval approve ${id}`);
    expect(await pushing).toMatchObject({ code: 0, stderr: expect.stringContaining(`approval ${id} was given`) });
    expect(await eventsOf(agent, 'agent.permission_request')).toHaveLength(1);
    await agent.end();
  });

  test.skipIf(lacks('git-lfs'))('has its LFS content held at the emulator, until its push or its end', async () => {
    await agentWith('holder', 'acme/docs --forge work --allow-push --read-only-path ci');
    const agent = await mia.session('--agent holder --dir holder');
    const atForge = () => [...lfs.objects.values()].map(String);
    const add = (text) => `cd docs; printf ${text} > a.bin; git add -A; git commit -qm Large`;
    await agent.must(`cd docs; git lfs install --local; git lfs track '*.bin'`);
    await agent.must(`${add('pushed')}; git push origin HEAD:agent/held`);
    expect(atForge()).toContain('pushed');
    expect((await agent.sh(`${add('waiting')}; git branch held; git lfs push origin held`)).stderr).toContain(
      '1 LFS object',
    );
    expect(filesHolding(world.path('state/tmp'), 'waiting')).toHaveLength(1);
    await agent.end();
    expect(filesHolding(world.path('state/tmp'), 'waiting')).toEqual([]);
    expect(atForge()).not.toContain('waiting');
  });

  test.skipIf(lacks('git-lfs'))('carries large packs and LFS both ways', async () => {
    const content = randomBytes(5_000_000);
    const agent = await mia.session('--agent builder --dir big');
    agent.write('app/big.bin', content);
    agent.write('app/big.raw', randomBytes(5_000_000));
    await agent.must(`cd app; git lfs install --local; git lfs track '*.bin'; git add -A; git commit -qm Big
      git push origin HEAD:agent/big; cd ..
      git clone -q -b agent/big ${forge.url}/acme/app.git again; cd again; git lfs install --local; git lfs pull`);
    expect(readFileSync(agent.path('again/big.bin')).equals(content)).toBe(true);
    expect(await eventsOf(agent, 'git.lfs_upload')).toHaveLength(1);
    const refused = await agent.sh(`cd app; git lfs push --all ${forge.url}/acme/docs.git HEAD`);
    expect(refused.stderr).toContain('read-only');
    await agent.end();
  });

  test('opens and merges pull requests with tokens that stay on the server, and end with it', async () => {
    const github = await world.use(startGitHub(world.path('github')));
    github.addRepo('octo/site', github.install('octo'), 'trunk');
    await world.ok(`forge add hub --kind github --url ${github.url} --app-id ${APP_ID} --private-key -`, {
      input: github.keys.privateKey.export({ type: 'pkcs1', format: 'pem' }),
    });
    await agentWith('proposer', "octo/site --forge hub --allow-push --allow-branch 'agent/*'");
    const agent = await mia.session('--agent proposer --dir proposer');
    await agent.must(`cd site; ${commit()}; git push origin HEAD:agent/fix`);
    expect((await agent.x1('pr create --title No --head trunk')).code).toBe(3);
    const pull = await agent.json('pr create --title Fix --head agent/fix', { cwd: agent.path('site') });
    expect(await agent.json('pr list')).toEqual([pull]);
    expect((await agent.x1('pr merge 1 --wait 0')).code).toBe(5);
    await world.ok(`approval approve ${(await pending()).id}`);
    expect(await agent.json('pr merge 1 --wait 0')).toMatchObject({ state: 'merged' });
    expect(await eventsOf(agent, 'git.create_pr')).toHaveLength(1);
    await agent.end();
    expect(github.liveTokens()).toEqual([]);
  });

  test('says at its start which default branch is open, and cannot rewind it', async () => {
    forge.create('acme/old', { branch: 'master' });
    await world.ok('repo create team/closed --from seed');
    await agentWith('opener', 'acme/old --forge work --allow-push');
    await world.ok('attachment add team/closed --agent opener --allow-push');
    const agent = await mia.session('--agent opener --dir opener');
    expect((await agent.sh('git -C old push -f origin HEAD~:master')).code).toBe(1);
    await agent.must(`cd old; ${commit()}; git push origin master`);
    const { stderr } = await agent.end();
    expect(stderr).toContain('acme/old: a push to the default branch, master, lands');
    expect(stderr).not.toContain('team/closed: a push to the default branch');
  });

  test('has token mode only on a trusted forge', async () => {
    await agentWith('plain', 'acme/app --forge work --allow-push');
    const run = () => mia.x1('run --agent plain --dir plain --credentials token -- x1 credential token');
    expect(await run()).toMatchObject({ code: 3, stdout: '', stderr: expect.stringContaining('--trust-members') });
    const add = `forge add work --kind git --url ${forge.url} --token-stdin --replace`;
    await world.ok(`${add} --trust-members`, { input: TOKEN });
    expect((await run()).stdout.trim()).toBe(TOKEN);
    await world.ok(add, { input: TOKEN });
  });

  test('goes through the emulator from the request after its user became a member', async () => {
    const dan = await machineOf(world, 'dan', 'admin');
    const agent = await dan.session('--agent builder --dir ws');
    const pushTo = (branch) => agent.sh(`cd app; ${commit()}; git push origin HEAD:${branch}`);
    expect((await pushTo('agent/dan')).code).toBe(0);
    await world.ok('user set-role dan member');
    const mints = async () =>
      (await world.json('audit list')).filter(({ action }) => action === 'credential.mint').length;
    const before = await mints();
    expect([(await pushTo('agent/dan')).code, (await pushTo('other')).code]).toEqual([0, 1]);
    // The sidecar's own copy would have needed no new one.
    expect(await mints()).toBeGreaterThan(before);
    expect(await eventsOf(agent, 'git.push')).toHaveLength(2);
    await agent.end();
  });
});

describe('a hosted repo', () => {
  beforeAll(async () => {
    await world.ok('repo create team/vault --from seed');
    await agentWith('host', `team/vault ${limits}`);
  });

  test("gives a session's token no more than the attachment, with no sidecar in between", async () => {
    const admin = await machineOf(world, 'ada', 'admin');
    const headers = { 'x-internal-token': (await admin.startSession('host')).sidecar_token };
    const [{ installation_id }] = (await world.api('GET', '/api/internal/session', undefined, headers)).body.repos;
    const path = `/api/internal/git-credential?installation_id=${installation_id}&repo=team/vault`;
    const { token } = (await world.api('GET', path, undefined, headers)).body;
    await admin.must(`git clone -q ${world.address().url.replace('//', `//x:${token}@`)}/team/vault.git`);
    await expectLimitsHold(admin, admin.path('vault'));

    await world.ok('attachment set team/vault --agent host --require-approval');
    const push = `cd vault; ${commit()}; git push origin HEAD:agent/ok`;
    expect((await admin.sh(push)).stderr).toContain('still pending');
    await world.ok(`approval approve ${(await pending()).id}`);
    await admin.must(
      'git -C vault push origin HEAD:agent/ok; x1 attachment set team/vault --agent host --no-require-approval',
    );
  });

  test("gives a member's session what both its attachment and their ACL allow", async () => {
    const files = (dir) => mia.ok(`run --agent host --dir ${dir} -- git -C vault ls-files`);
    expect(await files('no-acl')).toBe('a\nci/run');
    await world.ok('acl set mia --repo team/vault --read-path ** --write-path mine/** --deny-path ci');
    expect(await files('acl')).toBe('a');
    const agent = await mia.session('--agent host --dir acl');
    expect((await agent.sh(`cd vault; ${commit('a')}; git push origin HEAD:agent/mia`)).stderr).toContain('ACL of mia');
    await agent.must(`cd vault; git reset -q --hard origin/main; ${commit('mine/a')}; git push origin HEAD:agent/mia`);
    expect(await eventsOf(agent, 'git.push')).toHaveLength(1);
    await agent.end();
  });
});

describe('owners', () => {
  const linked = async (name) => {
    const machine = await machineOf(world, name);
    await machine.ok(`auth link --forge work --with-token --login ${name}`, { input: `token-of-${name}` });
    return machine;
  };
  const commitAs = (git = 'git') => `cd app; ${git} commit -q --allow-empty -m Work; git log -1 --format=%an`;
  /** A git that was not started through the session's PATH. */
  const byFullPath = '"$GIT_EXEC_PATH/git"';

  test("a session on a removed user's machine ends, also after it was given to another", async () => {
    const [eve, bob] = await Promise.all([linked('eve'), linked('bob')]);
    const agent = await eve.session('--agent builder --dir ws --as-owner');
    const id = agent.env.SESSION_ID;
    expect(await bob.json('session list')).toEqual([]);
    await world.ok(`session owner set ${id} bob`);
    expect(await bob.json('session list')).toMatchObject([{ id }]);
    expect(await agent.must(`${commitAs()}; git push -q origin HEAD:agent/eve`)).toBe('bob');
    expect(basicCredential(forge.requests.at(-1)).password).toBe('token-of-bob');

    const oauth = await world.use(startOAuthServer());
    await connectAccount(world, oauth, 'google', ['calendar.read']);
    await world.ok('grant add calendar.read');
    const { session, sidecar_token } = await eve.startSession('builder', { as_owner: true });
    const { owner } = (await world.api('POST', `${W}/sessions/${session.id}/owner`, { user: 'owner' })).body;
    const path = `/api/internal/user-oauth-token?user_id=${owner.user_id}&provider=google&scope=calendar.read`;
    const { body } = await world.api('GET', path, undefined, { 'x-internal-token': sidecar_token });
    expect(body.message).toContain("a member's machine");

    await world.api('DELETE', `${W}/members/eve`);
    expect((await agent.sh(commitAs(byFullPath))).code).toBe(128);
    expect((await world.x1(`session owner set ${id} bob`)).stderr).toContain('has ended');
    expect((await agent.sh('git -C app push origin HEAD:agent/late')).stderr).toContain('its user was removed');
    expect(forge.refs('acme/app')).not.toHaveProperty(['refs/heads/agent/late']);
    await agent.end();
  });

  test('a commit just after a swap or a removal never carries the old name', async () => {
    const [kim] = await Promise.all([linked('kim'), linked('lee')]);
    const agent = await kim.session('--agent builder --dir ws --as-owner');
    const swap = (user) => world.api('POST', `${W}/sessions/${agent.env.SESSION_ID}/owner`, { user });
    expect(await agent.must(commitAs())).toBe('kim');

    // With the sidecar stopped, the swap gives up on its confirmation, and the commit waits for it.
    process.kill(agent.pid, 'SIGSTOP');
    const { followed } = (await swap('lee')).body;
    const committing = agent.must(commitAs());
    process.kill(agent.pid, 'SIGCONT');
    expect([followed, await committing]).toEqual([false, 'lee']);

    await world.api('DELETE', `${W}/members/lee`);
    expect((await agent.sh(commitAs(byFullPath))).code).toBe(128);
    await swap('kim');
    expect(await agent.must(commitAs(byFullPath))).toBe('kim');
    await agent.end();
  });
});

// `npm run test:postgres` sets the variable.
test.skipIf(!process.env.X1_TEST_POSTGRES)(
  "any server carries a member's git, and any takes the approval",
  async () => {
    const { X1_DATABASE_URL, SECRET_ENCRYPTION_KEYS } = world.env;
    const second = await world.use(new World({ X1_DATABASE_URL, SECRET_ENCRYPTION_KEYS }));
    await second.ok('emulator start');
    await agentWith('spread', `acme/vault --forge work ${limits} --require-approval`);
    const urls = [world, second].map((server) => new URL(server.address().url));
    let turn = 0;
    const balancer = await world.use(
      serve((request, response) => {
        const { method, headers, url } = request;
        const onward = httpRequest(new URL(url, urls[turn++ % 2]), { method, headers }, (answer) =>
          answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
        );
        request.pipe(onward);
      }),
    );
    const agent = await mia.session('--agent spread --dir spread', { env: { X1_API_URL: balancer.url } });
    const pushing = agent.must(`cd vault; test ! -e secrets; ${commit()}; git push origin HEAD:agent/spread`);
    await second.ok(`approval approve ${(await pending()).id}`);
    await pushing;
    expect(forge.git('acme/vault', 'show', 'agent/spread:secrets/key')).toBe(HIDDEN);
    expect(await eventsOf(agent, 'git.push')).toHaveLength(1);
    await agent.end();
  },
);
