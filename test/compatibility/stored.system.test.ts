import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import Database from 'libsql';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { query } from '../support/database.ts';
import { commit } from '../support/forge.js';
import { freePort } from '../support/http.js';
import { lacks } from '../support/needs.js';
import { root } from '../support/world.js';
import { releases } from './support/releases.js';
import { Stage } from './support/stage.js';
import { rowsOf, unpackState } from './support/state-folder.js';
import { PASSWORD, SECRET } from './tour/fill.js';
import { parseOutput } from './tour/notebook.js';

const cases = releases().flatMap((release) => ['state folder', 'backup'].map((kind) => ({ ...release, kind })));

describe.skipIf(lacks('openssl')).each(cases)('the $kind of release $version', ({ kind, path, read }) => {
  const { moment, repo_token, printed } = read('stored.json');
  const files = read('state-files.json');
  const sql = readFileSync(path('database.sql'), 'utf8');
  const isFolder = kind === 'state folder';
  let stage;
  let url;
  let released;

  beforeAll(async () => {
    stage = new Stage(root, moment);
    await stage.startHosts();
    stage.forge.create('acme/app', { from: path('forge.bundle') });
    const port = await freePort();
    url = `http://127.0.0.1:${port}`;
    if (isFolder) unpackState(stage.path('state'), { files, sql }, url);
    else {
      stage.env.SECRET_ENCRYPTION_KEYS = JSON.parse(files['keychain/emulator-key.json']).secret;
      await stage.ok(['emulator', 'restore', stage.write('old.backup', gzipSync(readFileSync(path('backup.jsonl'))))]);
    }
    await stage.ok(isFolder ? 'emulator start' : `emulator start --port ${port}`);
    const database = new Database(':memory:');
    database.exec(sql);
    const { sqlite_sequence: _, ...tables } = rowsOf(database);
    released = tables;
  });
  afterAll(() => stage.close());

  test('has every row', async () => {
    for (const [table, rows] of Object.entries(released)) {
      const today = await query(stage, `select * from ${table}`);
      for (const row of rows) expect.soft(today, table).toContainEqual(expect.objectContaining(row));
    }
  });

  test('reads as it did', async () => {
    for (const [line, was] of Object.entries(printed)) {
      const text = await stage.must(`${line} --json`);
      const today = parseOutput(text.replaceAll(url, '$EMULATOR').replaceAll(stage.dir, '/home/person'));
      // A restore adds an entry of its own.
      expect.soft(line.startsWith('x1 audit') ? today.slice(0, was.length) : today, line).toMatchObject(was);
    }
  });

  test('its audit chain verifies, and goes on', async () => {
    await stage.ok('agent create later');
    const last = released.audit_logs.at(-1);
    await stage.ok(`audit verify --head ${last.hash}`);
    expect(await query(stage, `select hash from audit_logs where seq > ${last.seq}`)).not.toEqual([]);
  });

  test('every secret opens', async () => {
    const keys = [`new:${randomBytes(32).toString('base64')}`, stage.env.SECRET_ENCRYPTION_KEYS];
    stage.env.SECRET_ENCRYPTION_KEYS = keys.filter(Boolean).join();
    await stage.ok('emulator stop');
    expect(await stage.json('secret rekey')).toMatchObject({ resealed: released.secrets.length });
    expect(await stage.ok('run --agent viewer --dir secret --secret NPM_TOKEN -- printenv NPM_TOKEN')).toBe(SECRET);
  });

  test('a repo token has the rights that it had, and a password signs in', async () => {
    await stage.ok(`webhook remove ${released.webhooks[0].url} --repo shared`);
    await stage.must(`git clone -q ${url.replace('//', `//t:${repo_token}@`)}/shared.git`);
    expect(await stage.must('git -C shared ls-files docs/other.txt secrets')).toBe('docs/other.txt');
    expect((await stage.sh(`cd shared; ${commit('src/new.txt')}; git push`)).stderr).toContain('refused');
    await stage.must(`cd shared; git reset -q --hard @{u}; ${commit('docs/new.txt')}; git push`);
    const signIn = await stage.api('POST', '/auth/password', { email: 'dev@example.com', password: PASSWORD }, {});
    expect(signIn.status).toBe(200);
  });

  test.runIf(isFolder)('a profile is still signed in', async () => {
    await stage.ok('profile use team');
    onTestFinished(() => stage.ok('profile use local'));
    expect(await stage.json('auth status')).toMatchObject({ email: 'dev@example.com' });
  });

  test('a view has the ids that it had, and a push from its old clone lands', async () => {
    const inView = (script) => stage.must(`x1 run --agent viewer --dir viewed -- sh -ec 'cd app; ${script}'`);
    const stores = () =>
      readdirSync(stage.path('state/cache'), { recursive: true }).filter((name) => /\/(mirror|view)-\w+$/.test(name));
    const before = isFolder && stores();
    await stage.must(`git init -q viewed/app; cd viewed/app
      git fetch -q --update-head-ok '${path('view.bundle')}' 'refs/*:refs/*'; git reset -q --hard
      git remote add origin none; git symbolic-ref refs/remotes/origin/HEAD refs/remotes/origin/main`);
    stage.write('viewed/app/.git/config', readFileSync(path('view.gitconfig')));
    const refs = 'git for-each-ref refs/remotes refs/tags';
    const old = await stage.must(`cd viewed/app; ${refs}`);
    expect(await inView(`git fetch -q --force --prune --prune-tags --tags; ${refs}`)).toBe(old);
    // Only the stores of the release were used. A backup has none, so there the view was built anew.
    if (isFolder) expect(stores()).toEqual(before);

    const main = stage.forge.git('acme/app', 'rev-parse', 'main');
    await stage.must(`cd viewed/app; ${commit('src/later.txt')}`);
    await inView('git push -q origin HEAD:later');
    expect(stage.forge.git('acme/app', 'rev-parse', 'later^')).toBe(main);
    expect(stage.forge.git('acme/app', 'diff', '--name-only', 'main', 'later')).toBe('src/later.txt');
  });
});
