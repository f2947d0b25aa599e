import { afterAll, beforeAll, expect, test } from 'vitest';
import { EmulatorSource } from '../../src/sidecar/emulator-source.ts';
import { query } from '../support/database.ts';
import { commit, setUpExample, TOKEN } from '../support/forge.js';
import { reply, serve } from '../support/http.js';
import { machineOf } from '../support/team.js';
import { World } from '../support/world.js';

const world = new World();
let [forge, ada, reader, token] = [];

beforeAll(async () => {
  forge = await setUpExample(world);
  await world.ok('agent create other');
  ada = await machineOf(world, 'ada', 'admin');
  token = (await ada.startSession('builder')).sidecar_token;
  reader = world;
  // On PostgreSQL, the changes go through one emulator and the sidecar asks another.
  const { X1_DATABASE_URL, SECRET_ENCRYPTION_KEYS } = world.env;
  if (!X1_DATABASE_URL) return;
  reader = await world.use(new World({ X1_DATABASE_URL, SECRET_ENCRYPTION_KEYS }));
  await reader.ok('emulator start');
});
afterAll(() => world.close());

const ask = async (version) => {
  const path = `/api/internal/session${version ? `?repos_version=${version}` : ''}`;
  return (await reader.api('GET', path, undefined, { 'x-internal-token': token })).body;
};
const newSource = (url = reader.address().url) => new EmulatorSource(url, token);

test('the repos are sent once, whatever happens to other agents, and always to a sidecar that names no version', async () => {
  const { repos_version, version, ...whole } = await ask('none');
  expect(whole.repos.map((repo) => repo.repo_full_name)).toEqual(['acme/app', 'acme/docs']);
  expect(await ask()).toEqual(whole);
  const source = newSource();
  const { repos } = await source.state();

  await world.ok('attachment add acme/app --agent other');
  expect(await ask(repos_version)).toEqual({ ...whole, repos: undefined, repos_version, version });
  expect((await source.state()).repos).toBe(repos);
});

test('every change shows at the next look-up, whoever wrote it', async () => {
  const source = newSource();
  const x1 = (command, options) => () => world.ok(command, options);
  const behindItsBack = (statement) => () => query(world, statement);
  const replaceForge = `forge add work --replace --kind git --url ${forge.url} --token-stdin`;
  const backup = world.path('backup');
  await world.ok(['emulator', 'backup', backup]);
  const changes = [
    x1('attachment add acme/new --agent builder --branch main'),
    x1('attachment set acme/new --agent builder --allow-push'),
    x1('attachment set acme/new --agent builder --branch next'),
    x1('attachment remove acme/new --agent builder'),
    x1(replaceForge, { input: TOKEN }),
    behindItsBack(`update users set role = 'member' where username = 'ada'`),
    behindItsBack(`update forges set trust_members = 1 where name = 'work'`),
    behindItsBack(`update attachments set auto_push = 1`),
    behindItsBack(`update attachments set agent_id = (select id from agents where slug = 'other')
      where repo_key = 'acme/docs'`),
    behindItsBack('delete from attachments'),
    x1('attachment add acme/app --agent builder'),
    x1(['emulator', 'restore', backup, '--force']),
  ];
  for (const change of changes) {
    const before = await source.state();
    await change();
    const after = await source.state();
    expect(after.repos).not.toEqual(before.repos);
    expect(after).toEqual(await newSource().state());
  }
});

test('a sidecar follows an older emulator, which sends the repos each time', async () => {
  const old = await world.use(serve(async (_, response) => reply(response, 200, await ask())));
  const source = newSource(old.url);
  for (const branch of ['one', 'two']) {
    await world.ok(`attachment set acme/docs --agent builder --branch ${branch}`);
    expect((await source.state()).repos[1].branch).toBe(branch);
  }
});

test("an older emulator, which takes an unknown route for a user's, has no network settings", async () => {
  const answering = (error) => world.use(serve((_, response) => reply(response, 401, { error })));
  const ask = async (error) => newSource((await answering(error)).url).forgeNetwork({ installation_id: 2 });
  expect(await ask('unauthenticated')).toBeUndefined();
  await expect(ask('unauthorized')).rejects.toThrow('unauthorized');
});

test('repos that are left out under an unknown version are an error', async () => {
  const state = { ...(await ask()), repos: undefined, repos_version: 'unknown' };
  const odd = await world.use(serve((_, response) => reply(response, 200, state)));
  await expect(newSource(odd.url).state()).rejects.toThrow("did not list the session's repos");
});

test.each(['admin', 'member'])('a change holds from the next push, with the role %s', async (role) => {
  const machine = await machineOf(world, `an-${role}`, role);
  await world.must(`x1 agent create ${role}; x1 attachment add acme/app --agent ${role} --allow-push`);
  const agent = await machine.session(`--agent ${role} --dir ws --refresh 0`);
  const push = () => agent.sh(`cd app; ${commit()}; git push origin HEAD:refs/heads/${role}`);
  expect((await push()).code).toBe(0);
  await query(world, `update attachments set limits = '{}'`);
  expect((await push()).stderr).toContain(`x1 attachment set acme/app --agent ${role} --allow-push`);
  await world.ok(`attachment set acme/app --agent ${role} --allow-push`);
  expect((await push()).code).toBe(0);
});
