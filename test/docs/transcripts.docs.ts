import { afterAll, beforeAll, expect, test } from 'vitest';
import { commit, setUpExample } from '../support/forge.js';
import { until, World } from '../support/world.js';
import { blocksOf } from './pages.js';

const world = new World();
let agent;

beforeAll(async () => {
  await setUpExample(world);
  agent = await world.session('--agent builder --dir ws');
  await agent.must(`cd app; ${commit()}`);
});
afterAll(() => world.close());

/** Git pads what a remote says with spaces. */
const linesOf = (text) => text.trimEnd().split(/ *\n/);

test("the README's refusal is what git prints, less the two lines that hold the forge's address", async () => {
  const [command, ...shown] = linesOf(blocksOf('README.md', 'console')[0]);
  const { code, output } = await agent.sh(command.replace('$ ', ''), { cwd: agent.path('app') });
  expect(code).toBe(1);
  expect(linesOf(output).filter((line) => !line.includes('/acme/app.git'))).toEqual(shown);
});

test('the notice in docs/developer/approvals.md is what git prints, but for the id and the port', async () => {
  await world.ok('attachment set acme/app --agent builder --require-approval');
  const { seen, done } = agent.start('git', ['push', 'origin', 'HEAD:agent/fix'], { cwd: agent.path('app') });
  const [, id] = await until(() => /\/web\/approvals\/(\w+)\s/.exec(seen.stderr), 'the notice');
  const printed = linesOf(seen.stderr);
  await world.ok(`approval approve ${id}`);
  expect(await done).toMatchObject({ code: 0 });
  const shown = blocksOf('docs/developer/approvals.md', 'console')[0].replace(/http:[^\s]*:\d+/, world.address().url);
  expect(printed).toEqual(linesOf(shown.replace(/\b[0-9a-f]{12}\b/g, id)));
});
