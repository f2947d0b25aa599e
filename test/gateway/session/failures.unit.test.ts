import { expect, test } from 'vitest';
import { storyOf } from '../../../src/api/story/story.ts';
import type { GitEvent } from '../../../src/gateway/grant.ts';
import { HeldSecrets } from '../../../src/gateway/held-secrets.ts';
import { GitFailures } from '../../../src/gateway/session/failures.ts';
import type { GatewaySession } from '../../../src/gateway/session/session.ts';
import { failed } from '../../../src/support/errors.ts';

function setUp() {
  const store = { events: [] as GitEvent[], isAway: false };
  const record = async (event: GitEvent): Promise<void> => {
    if (store.isAway) throw failed('away');
    store.events.push(event);
  };
  const failures = new GitFailures({ secrets: new HeldSecrets(), source: { record } } as GatewaySession);
  return { store, failures, fail: (repo = 'a/b') => failures.note({ repo, action: 'push' }, failed('offline')) };
}

test('a thousand repeats leave a dozen events, and an exact count', async () => {
  const { store, failures, fail } = setUp();
  await Promise.all(Array.from({ length: 1000 }, () => fail()));
  await failures.flush();
  expect(store.events.length).toBeLessThanOrEqual(12);
  expect(storyOf(store.events).failed).toMatchObject([{ text: 'Failed to push to a/b: offline', count: 1000 }]);
});

test('failures that all differ stop at a limit, which the story names', async () => {
  const { store, fail } = setUp();
  for (let at = 0; at < 200; at++) await fail(`a/b${at}`);
  expect(store.events).toHaveLength(51);
  expect(storyOf(store.events).warnings).toMatchObject([{ text: expect.stringContaining('after the first 50') }]);
});

test('what could not be recorded is recorded at the end', async () => {
  const { store, failures, fail } = setUp();
  store.isAway = true;
  await fail();
  store.isAway = false;
  await failures.flush();
  expect(storyOf(store.events).failed).toMatchObject([{ count: 1 }]);
});
