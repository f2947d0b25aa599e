import { describe, expect, test } from 'vitest';
import { lacks } from '../support/needs.js';
import { root } from '../support/world.js';
import { lostFields } from './support/fields.js';
import { releases } from './support/releases.js';
import { takeTour } from './tour/index.js';

/** Differences that were made on purpose, and break no script. */
const intended = [
  // Git's settings come in other variables, as docs/operator/upgrading.md says.
  /lost the (row |field \S*\.)GIT_CONFIG_(COUNT|KEY_\d|VALUE_\d)\b/,
  // Its last cell lists more optional fields.
  /^x1 provider list: lost the row messaging\tpost_message\t.*, and has .*\tchannel text thread_ts\? /,
];

/** What a script written against the release would trip over. More fields, rows, and columns at the end are fine. */
function breaks({ fields = [], rows = [], ...outcome }, today) {
  if (!today) return ['is no longer on the tour'];
  const hasRow = (row) => today.rows.some((each) => `${each}\t`.startsWith(`${row}\t`) || each.startsWith(`${row},`));
  return [
    ...Object.entries(outcome)
      .filter(([key, was]) => today[key] !== was)
      .map(([key, was]) => `${key} is ${today[key]}, and was ${was}`),
    ...lostFields(fields, today.fields ?? []).map((field) => `lost the field ${field}`),
    ...rows.filter((row) => !hasRow(row)).map((row) => `lost the row ${row}, and has ${today.rows.join(' | ')}`),
  ];
}

describe.skipIf(lacks('openssl', 'ssh-keygen')).each(releases())('of release $version', ({ read }) => {
  test('the exit codes, JSON fields, piped columns, routes and session variables are kept', async () => {
    const today = await takeTour(root, read('routes.json'));
    const problems = Object.entries(read('tour.json')).flatMap(([line, was]) =>
      breaks(was, today[line]).map((problem) => `${line}: ${problem}`),
    );
    expect(problems.filter((problem) => !intended.some((pattern) => pattern.test(problem)))).toEqual([]);

    // docs/operator/scripting.md names the only fields that are not snake_case.
    const printed = Object.entries(today).flatMap(([line, { fields = [] }]) => (line.startsWith('x1 ') ? fields : []));
    expect(new Set(printed.join().match(/\w*[a-z][A-Z]\w*/g))).toEqual(new Set(['oldId', 'newId']));
  }, 300_000);
});
