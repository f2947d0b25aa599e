import Database from 'libsql';
import { World } from '../../test/support/world.js';
import { medians, reportRatio } from './measure.js';

/** One row a second from 2020 on. Listing reads no hash, so they are filler of the right size. */
function load(world, rows) {
  const db = new Database(world.path('state/emulator/x1.db'));
  db.exec('pragma busy_timeout = 5000; pragma synchronous = off; pragma cache_size = -300000');
  const indexes = db
    .prepare("select name, sql from sqlite_master where type = 'index' and tbl_name = 'audit_logs'")
    .all();
  db.exec(`begin; ${indexes.map(({ name }) => `drop index ${name};`).join('')}
    create temp view numbers as with recursive n(i) as (select 1 union all select i + 1 from n where i < ${rows})
      select i, strftime('%Y-%m-%dT%H:%M:%fZ', 1577836800 + i, 'unixepoch') as time from n;
    insert into audit_logs (seq, format, timestamp, latest, organization_id, actor_type, actor_id, action,
      resource_type, resource_id, session_id, details, prev_hash, hash)
    select i, 1, time, time, 'bench', 'agent', 'agent-' || (i % 97),
      case when i <= 200 then 'secret.read' when i % 3 = 0 then 'git.push' when i % 3 = 1 then 'git.fetch' else 'model_call' end,
      'git', 'acme/repo-' || (i % 499), printf('%08d', i / 100), '{"branch":"agent/work"}', printf('%064d', i - 1), printf('%064d', i)
    from numbers;
    ${indexes.map(({ sql }) => `${sql};`).join('')} commit; pragma wal_checkpoint(truncate)`);
  db.close();
}

const searches = {
  unfiltered: '',
  '--action': 'action=git.push',
  '--action of old rows': 'action=secret.read',
  '--action prefix': 'action=git.*',
  '--actor': 'actor=agent-7',
  '--resource': 'resource=acme/repo-7',
  '--resource TYPE:ID': 'resource=git:acme/repo-7',
  '--session': 'session=00000007',
  '--since': 'since=2020-01-01T06:00Z',
  '--until': 'until=2020-01-01T06:00Z',
};

/** Times the request, since the start of `x1` would hide any difference. */
export default async function bench() {
  const worlds = [new World(), new World()];
  try {
    for (const [at, rows] of [1_000_000, 100_000].entries()) {
      await worlds[at].must('x1 emulator start; x1 emulator stop');
      load(worlds[at], rows);
      await worlds[at].ok('emulator start');
    }
    for (const [name, query] of Object.entries(searches)) {
      const sides = worlds.map((world) => async () => {
        const started = performance.now();
        const { body } = await world.api('GET', `/api/workspaces/local/audit?tail=50&${query}`);
        if (body.entries?.length !== 50) throw new Error(`${query} did not list 50 entries`);
        return performance.now() - started;
      });
      reportRatio(
        `audit list ${name}, 1,000,000 rows against 100,000`,
        ...(await medians(sides, { runs: 21, warmUp: 3 })),
        2,
      );
    }
  } finally {
    for (const world of worlds) await world.close();
  }
}
