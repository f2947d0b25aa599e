import { expect, test } from 'vitest';
import { isSameDatabase, publicDatabaseUrl } from '../../../src/emulator/store/location.ts';

const URL = 'postgres://x1@db.example:5432/x1';

test.each([
  ['postgresql://other:secret@DB.example:5432/x1?sslmode=require', true],
  ['postgres://x1@db.example:5432', true],
  ['postgres://x1@db.example:5433/x1', false],
  ['postgres://x1@db.example:5432/other', false],
  ['postgres://x1@other.example:5432/x1', false],
  [`${URL}?host=/run/postgresql`, false],
  [`${URL}?options=-csearch_path%3Dother`, false],
  [undefined, false],
])('%s is the same database: %s', (other, isSame) => {
  expect(isSameDatabase(URL, other)).toBe(isSame);
});

test("a stored URL has no password, and does not depend on the next shell's variables", () => {
  expect(publicDatabaseUrl('postgres://x1:a@db.example:5432/x1?password=b&sslpassword=c', {})).toBe(URL);
  expect(publicDatabaseUrl('postgres://db.example', { PGPORT: '6000', PGUSER: 'me', PGDATABASE: 'mine' })).toBe(
    'postgres://db.example:6000/mine?user=me',
  );
});
