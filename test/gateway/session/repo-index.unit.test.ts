import { expect, test } from 'vitest';
import { reposAt } from '../../../src/gateway/forge-api/dispatch.ts';
import { anyOpenRepo, attachedTo, likeliestFirst } from '../../../src/gateway/forge-api/lookup.ts';
import { grantFor } from '../../../src/gateway/session/grant.ts';
import { repoNamed } from '../../../src/gateway/session/repo-index.ts';
import { attachedRepo } from '../../../src/gateway/session/session.ts';
import { parseRemote } from '../../../src/git/remote.ts';
import { noLimits } from '../../../src/policy/limits.ts';
import { CredentialDesk } from '../../../src/sidecar/credential/answers.ts';
import { relayedRepo } from '../../../src/sidecar/relay.ts';
import { Session } from '../../../src/sidecar/session.ts';

const repoAt = (forge_url, repo_full_name) => ({ ...noLimits, forge_url, repo_full_name, forge_kind: 'github' });

test('a repo is found by any spelling, on its own forge, and the older of two readings wins', () => {
  const repos = [
    repoAt('https://host.test/git', 'acme/app'),
    repoAt('https://host.test', 'git/acme/app'),
    repoAt('https://dev.azure.com/org', 'App/_git/App'),
  ];
  expect(repoNamed(repos, 'ACME/App')).toBe(repos[0]);
  expect(repoNamed(repos, 'acme/app', 'https://host.test')).toBeUndefined();
  expect(repoNamed(repos, '_git/app')).toBe(repos[2]);
  const remote = parseRemote('https://host.test/git/acme/app.git');
  expect(attachedRepo({ repos }, remote)).toBe(repos[0]);
  expect(attachedRepo({ repos: [repoAt('https://host.test', 'other'), repos[0], repos[1]] }, remote)).toBe(repos[0]);
});

test('a question that got the key is judged again once the repos have changed', async () => {
  let repos = [repoAt('https://one.test', 'acme/app')];
  const session = await Session.open({ state: async () => ({ repos, agent_slug: 'a' }) }, 'gateway');
  const desk = new CredentialDesk(session, () => 1);
  const ask = (path) => desk.answer({ protocol: 'https', host: 'one.test', path });
  for (const _ of [1, 2]) expect((await ask('acme/app')).password).toBe(session.key);
  await expect(ask('acme/other')).rejects.toThrow('not attached');
  repos = [repoAt('https://one.test', 'acme/other')];
  await session.current();
  await expect(ask('acme/app')).rejects.toThrow('not attached');
});

test('after the first, requests read as much of 1,000 repos as of ten', async () => {
  async function readsWith(size) {
    let reads = 0;
    const counted = (repo) => new Proxy(repo, { get: (...access) => ++reads && Reflect.get(...access) });
    const repos = Array.from({ length: size }, (_, at) =>
      counted(repoAt(at % 2 ? 'https://one.test' : 'https://two.test', `acme/repo-${size - at}`)),
    );
    const session = await Session.open({ state: async () => ({ repos, agent_slug: 'a', policy: null }) }, 'gateway');
    const desk = new CredentialDesk(session, () => 1);
    async function request(name) {
      const remote = parseRemote(`https://one.test/${name}.git`);
      relayedRepo(session, remote);
      (await grantFor(session, remote, undefined)).grant.adviceFor({ allow_push: true });
      for (const path of [name, undefined])
        await desk.answer({ protocol: 'https', host: 'one.test', path }).catch(() => {});
      const scope = { session, repos: reposAt(session.lastKnown, 'one.test') };
      anyOpenRepo(scope);
      const named = attachedTo(scope, 'acme/repo-1');
      expect(likeliestFirst(scope).next().value === named).toBe(true);
    }
    for (let round = 0; round < 2; round++) {
      reads = 0;
      await request('acme/repo-1');
      await request('acme/not-attached');
    }
    return reads;
  }
  expect(await readsWith(1000)).toBe(await readsWith(10));
});
