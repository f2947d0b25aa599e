import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { findInFile } from '../../../src/gateway/view/line-file.ts';

const dir = mkdtempSync(join(tmpdir(), 'x1-test-'));
afterAll(() => rmSync(dir, { recursive: true, force: true }));

test('an id is found wherever it lies across the pieces that are read', () => {
  const [id, other] = ['a1'.repeat(20), 'b2'.repeat(20)];
  const file = join(dir, 'ids');
  expect(findInFile(file, [id])).toEqual([]);
  for (let at = 2 ** 16 - 42; at < 2 ** 16 + 2; at++) {
    writeFileSync(file, '\n'.repeat(at) + id);
    expect(findInFile(file, [other, id])).toEqual([id]);
  }
});
