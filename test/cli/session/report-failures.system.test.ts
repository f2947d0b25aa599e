import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import { commit, setUpExample, TOKEN } from '../../support/forge.js';
import { machineOf } from '../../support/team.js';
import { until, World } from '../../support/world.js';

const world = new World();
let forge;
let made = 0;

beforeAll(async () => {
  forge = await setUpExample(world);
});
afterEach(() => Object.assign(forge, { token: TOKEN, intercept: undefined }));
afterAll(() => world.close());

const open = (flags = '', where = world) => where.session(`--agent builder --dir ws${made++} ${flags}`.trim());
const failuresOf = async (agent) =>
  (await world.api('GET', `/api/workspaces/local/sessions/${agent.env.SESSION_ID}/events`)).body.events.filter(
    ({ type }) => type === 'git.failed',
  );

test.each(['owner', 'member'])('a revoked token is in the report of the %s, counted', async (who) => {
  const agent = await open('', who === 'owner' ? world : await machineOf(world, 'mia'));
  await agent.must(`cd app; ${commit()}; git push -q origin HEAD:agent/${who}`);
  expect(await failuresOf(agent)).toEqual([]);
  forge.token = 'another';
  await agent.sh('cd app; git fetch || :; for i in 1 2 3 4 5 6 7; do git push origin HEAD:agent/late || :; done');
  const { stderr } = await agent.end();
  expect(stderr).toMatch(/^x1: {3}Failed to fetch acme\/app: .*revoked/m);
  expect(stderr).toMatch(/^x1: {3}7 times: Failed to push to acme\/app: .*revoked/m);
  expect((await failuresOf(agent)).map(({ payload }) => payload.times)).toEqual([1, 1, 1, 2, 3]);
  expect(await world.ok(`session show ${agent.env.SESSION_ID}`)).toContain('7 times: Failed to push');
});

test('so are a read-only repo, an unattached one and a host with no repo, each once', async () => {
  forge.create('acme/other');
  const agent = await open();
  await agent.sh(`git -C docs push origin HEAD:x || :; cd app; git fetch ${forge.url}/acme/other.git || :
    git push ${forge.url}/acme/other.git HEAD:x || :; git push https://me:hunter2@other.invalid/acme/app.git HEAD:x`);
  await agent.end();
  const { story } = await world.json(`session show ${agent.env.SESSION_ID}`);
  expect(story.failed).toEqual([]);
  expect(story.refused.map(({ count, text }) => `${count} ${text}`)).toEqual([
    expect.stringMatching(/^1 Refused to push to acme\/docs: /),
    expect.stringMatching(/^1 Refused to fetch acme\/other: .*not attached/),
    expect.stringMatching(/^1 Refused to push to acme\/other: /),
    '1 Refused to push to other.invalid/acme/app: this session has no repo on that host',
  ]);
});

test('a push that is too large to hold is on record, and one that the forge broke off is so once', async () => {
  const held = await world.session(`--repo acme/app --forge work --dir ws${made++} --allow-push --scan-secrets`, {
    env: { X1_MAX_PUSH_MIB: '0.01' },
  });
  await held.sh(`cd app; head -c 50000 /dev/urandom > big; ${commit()}; git push origin HEAD:big`);
  expect((await held.end()).stderr).toContain('Failed to push to acme/app: the push is larger than');

  const agent = await open();
  forge.intercept = ({ method, url }, response) =>
    method === 'POST' && url.endsWith('receive-pack') && response.writeHead(403).end();
  await agent.sh(`cd app; ${commit()}; git push origin HEAD:agent/broken`);
  expect((await agent.end()).stderr).toContain('A push to acme/app');
  expect(await failuresOf(agent)).toEqual([]);
});

test('the background refresh leaves one warning for a repo, however often it fails', async () => {
  const agent = await open('--refresh 1s');
  forge.token = 'another';
  forge.requests.length = 0;
  await until(async () => (await failuresOf(agent)).length === 2);
  const seen = forge.requests.length;
  await until(() => forge.requests.length >= 2 * seen);
  await agent.end();
  const { story } = await world.json(`session show ${agent.env.SESSION_ID}`);
  expect(story.failed).toEqual([]);
  expect(story.warnings).toMatchObject([
    { count: 1, text: expect.stringContaining('in the background') },
    { count: 1, text: expect.stringContaining('in the background') },
  ]);
});

test('a session whose agent was removed says so', async () => {
  const agent = await open();
  await world.ok('agent remove builder');
  expect((await agent.sh('git -C app fetch')).stderr).toContain('its agent was deleted');
  expect((await world.x1(`session cancel ${agent.env.SESSION_ID}`)).stderr).toContain('its agent was deleted');
  expect((await agent.end()).stderr).toContain('While the command ran, this session ended (its agent was deleted).');
  expect(await world.ok(`session show ${agent.env.SESSION_ID}`)).toContain('its agent was deleted');
});
