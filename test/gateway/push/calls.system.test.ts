// What a push that streams asks of the API, by counts, and that a change in its middle still holds.
import { request as httpRequest } from 'node:http';
import { afterAll, beforeAll, beforeEach, expect, test } from 'vitest';
import { query } from '../../support/database.ts';
import { commit, setUpExample } from '../../support/forge.js';
import { serve } from '../../support/http.js';
import { machineOf } from '../../support/team.js';
import { until, World } from '../../support/world.js';

const world = new World();
const calls = [];
let [forge, agent] = [];

beforeAll(async () => {
  forge = await setUpExample(world);
  const counter = await world.use(
    serve((request, response) => {
      const { method, url, headers } = request;
      calls.push(`${method} ${url.replace('/api/internal/', '').replace(/=.*/, '')}`);
      const relay = (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers));
      request.pipe(httpRequest(world.address().url + url, { method, headers }, relay));
    }),
  );
  const ada = await machineOf(world, 'ada', 'admin');
  agent = await ada.session('--agent builder --dir ws --refresh 0', { env: { X1_API_URL: counter.url } });
  expect((await push()).code).toBe(0);
});
afterAll(() => world.close());
beforeEach(() => {
  forge.intercept = () => false;
  forge.requests.length = calls.length = 0;
});

const push = (branch = 'agent/work') => agent.sh(`cd app; ${commit()}; git push origin HEAD:refs/heads/${branch}`);
const recorded = async (type) => (await query(world, `select seq from session_events where type = '${type}'`)).length;

/** Makes a change after git has asked for the refs, and before it sends the push. */
function inTheMiddle(change) {
  forge.intercept = async (request) => {
    if (request.url.endsWith('service=git-receive-pack')) await change();
    return false;
  };
}

test('one call confirms the session and records the push', async () => {
  expect((await push()).code).toBe(0);
  expect(calls).toEqual(['GET session?repos_version', 'POST session/events?if_version', 'POST session/events']);
});

const rule = { name: 'closed', resource_type: 'git', action: 'push', effect: 'deny' };
const set = (flags) => () => world.ok(`attachment set acme/app --agent builder ${flags}`);

test.each([
  ['an attachment', set('--no-allow-push'), set('--allow-push')],
  [
    'the policy',
    () => world.ok(['policy', 'apply', world.write('rules.json', JSON.stringify({ rules: [rule] }))]),
    () => world.ok('policy remove closed'),
  ],
])('a change to %s in the middle of a push decides it', async (_, close, open) => {
  const before = await recorded('git.push');
  inTheMiddle(close);
  expect((await push()).stderr).toContain('refused, and nothing was pushed');
  expect(forge.requests.filter(({ method }) => method === 'POST')).toEqual([]);
  expect(await recorded('git.push')).toBe(before);

  await open();
  inTheMiddle(() => set('--allow-branch agent/* --allow-branch other')());
  expect((await push('other')).code).toBe(0);
  expect(await recorded('git.push')).toBe(before + 1);
});

test("the outcome is recorded once, while the forge's last hook still runs", async () => {
  const [before, release] = [await recorded('git.push_result'), world.path('release')];
  const hook = `#!/bin/sh\nuntil [ -e '${release}' ]; do sleep 0.05; done; echo The last word\n`;
  world.write('forge/acme/app.git/hooks/post-receive', hook, 0o755);
  const pushing = push();
  await until(async () => (await recorded('git.push_result')) > before).finally(() => world.write('release', ''));
  expect(await pushing).toMatchObject({ code: 0, stderr: expect.stringContaining('remote: The last word') });
  expect(await recorded('git.push_result')).toBe(before + 1);
});
