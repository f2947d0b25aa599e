import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import Database from 'libsql';
import { afterAll, expect, test } from 'vitest';
import { losesCommits } from '../../../src/emulator/store/wal.ts';

const [HEADER, FRAME] = [32, 24 + 4096];
const dir = mkdtempSync(join(tmpdir(), 'x1-test-'));
const db = new Database(join(dir, 'test.db'));
afterAll(() => {
  db.close();
  rmSync(dir, { recursive: true });
});

function logAfter(commits: number): Buffer {
  for (let n = 0; n < commits; n++) db.exec(`insert into t values (${n})`);
  return readFileSync(join(dir, 'test.db-wal'));
}
db.exec('pragma journal_mode = wal; pragma synchronous = off; create table t (n)');
const log = logAfter(8);

test('a log that SQLite wrote is sound, wherever a crash cut it', () => {
  const lengths = fc.integer({ min: HEADER, max: log.length });
  fc.assert(fc.property(lengths, (length) => !losesCommits(log.subarray(0, length))));
});

test('any changed byte before the last transaction is found', () => {
  const places = fc.oneof(fc.nat(HEADER + 24), fc.nat(log.length - 2 * FRAME - 1));
  fc.assert(
    fc.property(places, (at) => {
      const changed = Buffer.from(log);
      changed.writeUInt8(log.readUInt8(at) ^ 1, at);
      return losesCommits(changed);
    }),
  );
});

test('frames that are left from before a checkpoint, or from a rollback, are no damage', () => {
  db.exec('pragma wal_checkpoint(restart)');
  expect(losesCommits(logAfter(2))).toBe(false);
  db.exec('pragma cache_size = 1; begin; insert into t values (zeroblob(200000)); rollback');
  expect(losesCommits(logAfter(2))).toBe(false);
});
