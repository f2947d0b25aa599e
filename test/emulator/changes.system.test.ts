import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { request } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { sql } from 'kysely';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { emulatorApp } from '../../src/emulator/app.ts';
import { processExists } from '../../src/support/processes.ts';
import { changeRequests, INTERNAL_TOKEN } from '../support/change-requests.js';
import { query, withDatabase } from '../support/database.ts';
import { serve } from '../support/http.js';
import { lacks } from '../support/needs.js';
import { until, World } from '../support/world.js';

const world = new World({ API_INTERNAL_TOKEN: INTERNAL_TOKEN });
const onPostgres = Boolean(world.env.X1_DATABASE_URL);
const canFillDisk = !onPostgres && !lacks('prlimit');
const base = '/api/workspaces/local';
const reposDir = world.path('state/emulator/repos');
const receiver = await world.use(serve((_, response) => response.end()));
const requests = changeRequests(world, `${receiver.url}/hook`);
const start = () => world.ok('emulator start --allow-private-webhooks');
const log = () => readFileSync(world.path('state/emulator/emulator.log'), 'utf8');
const entries = async (action) => (await query(world, `select seq from audit_logs where action = '${action}'`)).length;

beforeAll(async () => {
  await world.must('git init -q seed; cd seed; echo a > a; git add a; git commit -qm Start');
  await start();
});
afterAll(() => world.close());

/** Every row, and the refs of each hosted repo. */
async function everything() {
  const tables = await withDatabase(world, async (db) => {
    const all = {};
    for (const { name } of await db.introspection.getTables())
      all[name] = (await db.selectFrom(name).selectAll().execute()).map((row) => JSON.stringify(row)).sort();
    return all;
  });
  const dirs = tables.hosted_repos.map((row) => `${reposDir}/${JSON.parse(row).id}.git`);
  return { tables, refs: await Promise.all(dirs.map((dir) => world.must(`git --git-dir ${dir} for-each-ref`))) };
}

/** Runs `work` while the database fails, or never finishes, the append of an entry with that action. */
async function whileAppend(how: 'fails' | 'hangs', action, work) {
  const on = `create trigger fault before insert on audit_logs for each row when (new.action = '${action}')`;
  if (onPostgres) {
    const body = how === 'fails' ? "raise exception 'no room'" : 'perform pg_sleep(60); return new';
    await query(world, `create function fault() returns trigger language plpgsql as $$ begin ${body}; end $$`);
    await query(world, `${on} execute function fault()`);
  } else {
    const endless =
      '(with recursive n(i) as (select 1 union all select i + 1 from n where i < 3e8) select max(i) from n)';
    await query(world, `${on} begin select ${how === 'fails' ? "raise(abort, 'no room')" : endless}; end`);
  }
  try {
    await work();
  } finally {
    await query(world, onPostgres ? 'drop function fault cascade' : 'drop trigger fault');
  }
}

const sleepers = "from pg_stat_activity where wait_event = 'PgSleep' and datname = current_database()";

async function isHanging() {
  if (onPostgres) return (await query(world, `select pid ${sleepers}`)).length > 0;
  const isLocked = () =>
    withDatabase(world, async (db) => {
      await sql`pragma busy_timeout = 0`.execute(db);
      return sql`begin immediate`.execute(db).then(
        () => sql`rollback`.execute(db).then(() => false),
        () => true,
      );
    });
  return (await isLocked()) && sleep(50).then(isLocked);
}

async function killInAppend(send) {
  const { pid } = world.address();
  const answer = send().catch(() => 'none');
  await until(isHanging, 'the append');
  process.kill(pid, 'SIGKILL');
  expect(await answer).toBe('none');
  await until(() => !processExists(pid), 'its end');
  if (onPostgres) await query(world, `select pg_terminate_backend(pid) ${sleepers}`);
}

test('every route that changes something has a case', () => {
  const { routes } = emulatorApp({ workspace: {} }, undefined);
  const changing = routes
    .filter(({ method, path }) => method !== 'GET' && !(method === 'ALL' && path.endsWith('*')))
    .map(({ method, path }) => `${method} ${path}`)
    // A sidecar's routes, which append in their own transactions.
    .filter((route) => !route.includes(' /api/internal/'));
  // These store only a count of guesses, which must outlast a failure.
  const signIns = ['POST /auth/password', 'POST /auth/logout', 'POST /web/sign-in/password'];
  expect([...new Set(changing)].sort()).toEqual([...Object.keys(requests), ...signIns].sort());
});

test.each(Object.keys(requests))('%s is stored with its entry, or not at all', async (route) => {
  const [action, prepare] = requests[route];
  const [path, body, given] = await prepare();
  const headersNow = async () => (typeof given === 'function' ? given() : given);
  let headers = await headersNow();
  const send = () => world.api(route.split(' ')[0], path, body, headers);
  const [before, folders, count] = [await everything(), readdirSync(reposDir), await entries(action)];

  await whileAppend('fails', action, async () => expect((await send()).body.message).toContain('no room'));
  expect([await everything(), readdirSync(reposDir)]).toEqual([before, folders]);

  if (canFillDisk) {
    const limit = (size) => world.must(`prlimit --pid ${world.address().pid} --fsize=${size}:`);
    // Room for the log and for git's files, but none where SQLite's journal goes on.
    await limit(4096);
    const { status } = await send().finally(() => limit('unlimited'));
    expect(status).toBeGreaterThanOrEqual(500);
    expect([await everything(), readdirSync(reposDir)]).toEqual([before, folders]);
  }

  await whileAppend('hangs', action, () => killInAppend(send));
  expect(await everything()).toEqual(before);

  await start();
  headers = await headersNow();
  const answer = await send();
  expect(answer.status, JSON.stringify(answer.body)).toBeLessThan(300);
  expect(await entries(action)).toBe(count + 1);
  expect(log()).not.toContain('held the write lock');
});

test('a request that is refused after its first write leaves nothing', async () => {
  const before = await everything();
  const repos = ['a/b', 'c/b'].map((repo_full_name) => ({ forge_url: 'https://other.example', repo_full_name }));
  expect((await world.api('POST', `${base}/sessions`, { repos })).status).toBeGreaterThanOrEqual(400);
  expect(await everything()).toEqual(before);
  expect((await world.api('POST', `${base}/sessions`, { repos: repos.slice(1) })).status).toBe(201);
});

test("a repo at an admin's path is made or changed only with its entry", async () => {
  await world.must('git init -q --bare old.git; mkdir empty');
  const add = (name) => world.api('POST', '/api/repos', { name, path: world.path(name), default_branch: 'trunk' });
  const head = () => world.must('git --git-dir old.git symbolic-ref --short HEAD');
  await whileAppend('fails', 'repo.create', async () => {
    for (const name of ['old.git', 'empty', 'absent']) expect((await add(name)).status).toBe(500);
  });
  expect([await head(), readdirSync(world.path('empty')), existsSync(world.path('absent'))]).toEqual([
    'main',
    [],
    false,
  ]);
  expect(
    (await world.api('POST', '/api/repos', { name: 'old', path: world.path('old.git'), default_branch: 'trunk' }))
      .status,
  ).toBe(201);
  expect(await head()).toBe('trunk');
});

test('a note that git cannot write is recorded as failed', async () => {
  const [{ id }] = await query(world, "select id from hosted_repos where name = 'app'");
  await world.must(`touch ${reposDir}/${id}.git/refs/notes/commits.lock`);
  const sha = await world.must('git -C seed rev-parse HEAD');
  expect((await world.api('POST', '/api/notes', { repo: 'app', sha, note: 'again' })).status).toBe(502);
  const { entries } = (await world.api('GET', `${base}/audit?tail=2`)).body;
  expect(entries.map(({ action }) => action)).toEqual(['note.create', 'note.create.failed']);
});

test('others write while a change waits for a forge or for its body', async () => {
  let [asked, answer] = [false, (_?) => {}];
  const released = new Promise((resolve) => {
    answer = resolve;
  });
  const forge = await world.use(
    serve(async (_, response) => {
      asked = true;
      await released;
      response.writeHead(404).end();
    }),
  );
  await world.ok(`forge add slow --kind git --url ${forge.url} --token-stdin`, { input: 'token' });
  const { id } = await world.json('agent create waiting');
  const attaching = world.x1('attachment add a/b --agent waiting --forge slow');
  await until(() => asked, 'the probe');

  const { url, token } = world.address();
  const headers = { authorization: `Bearer ${token}`, 'content-length': 2 };
  const slow = request(`${url}/api/me/git-identity`, { method: 'DELETE', headers });
  const answered = new Promise((resolve) => slow.on('response', (response) => resolve(response.resume().statusCode)));
  await new Promise((resolve) => slow.write('{', resolve));

  expect((await world.api('POST', `${base}/agents/${id}/sessions`, {})).status).toBe(201);
  // What was minted for the probe is on record already.
  expect(await entries('credential.mint')).toBeGreaterThan(0);
  slow.end('}');
  expect(await answered).toBe(204);
  answer();
  expect((await attaching).code).toBe(0);
  expect(log()).not.toContain('held the write lock');
  expect((await world.api('GET', `${base}/audit/verify`)).body).toMatchObject({ problem: null });
});
