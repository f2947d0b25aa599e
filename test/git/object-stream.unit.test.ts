import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { type ObjectSelection, streamObjects } from '../../src/git/object-stream.ts';
import { looseSink } from '../../src/git/objects.ts';
import { Store } from '../../src/git/store.ts';
import { withScratch } from '../../src/support/scratch.ts';

async function contentsOf(store: Store, selection: ObjectSelection): Promise<string[]> {
  const contents: string[] = [];
  await streamObjects(store, selection, () => {
    const pieces: Buffer[] = [];
    return { write: (bytes) => pieces.push(bytes), end: () => contents.push(Buffer.concat(pieces).toString()) };
  });
  return contents;
}

test('gives each object whole, and fails when one that is listed cannot be read', () =>
  withScratch(async (dir) => {
    const store = Store.create(dir, 'sha1');
    const texts = ['', 'a\n'.repeat(200_000), ...Array.from({ length: 100 }, (_, at) => '\n'.repeat(1000 + at))];
    const ids = texts.map((text) => looseSink(store)({ type: 'blob', data: Buffer.from(text) }));
    const listed = { revisions: `${ids.join('\n')}\n`, flags: [] };
    expect(await contentsOf(store, listed)).toEqual(texts);

    const [lost = ''] = ids;
    rmSync(join(store.objectsDir, lost.slice(0, 2), lost.slice(2)));
    await expect(contentsOf(store, listed)).rejects.toThrow('could not read every object');
    expect(await contentsOf(store, { names: ids })).toEqual(texts.slice(1));
  }));
