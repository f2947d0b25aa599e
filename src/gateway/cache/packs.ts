import { createHash } from 'node:crypto';
import { createReadStream, existsSync, readdirSync, renameSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { type ObjectFormat, Store } from '../../git/store.ts';
import { readPlainFile, writePrivateFile } from '../../support/files.ts';
import { sha256 } from '../../support/tokens.ts';
import { newDraft } from './layout.ts';

const CHUNK_BYTES = 2 ** 20;

/** A pack that holds all that `tips` reach, and nothing else. */
export interface Base {
  pack: string;
  tips: string[];
}

export const packDirOf = (store: Store): string => join(store.objectsDir, 'pack');

/** Their names, without an extension. */
export const packsOf = (store: Store): string[] =>
  readdirSync(packDirOf(store)).flatMap((name) => /^(pack-.*)\.idx$/.exec(name)?.[1] ?? []);

const baseFile = (store: Store): string => join(store.gitDir, 'x1-base');

export function readBase(store: Store): Base | undefined {
  const [sum, pack = '', ...tips] = readPlainFile(baseFile(store)).split('\n');
  const isSound = sum === sumOf({ pack, tips }) && existsSync(join(packDirOf(store), `${pack}.pack`));
  return isSound ? { pack, tips } : undefined;
}

export function writeBase(store: Store, base: Base): void {
  writePrivateFile(baseFile(store), [sumOf(base), base.pack, ...base.tips].join('\n'), { flush: false });
}

/** Whether more has been downloaded since than the base holds, and enough for it to matter. */
export function isOutgrown(store: Store, base: Base): boolean {
  const statOf = (pack: string) => statSync(join(packDirOf(store), `${pack}.pack`), { throwIfNoEntry: false });
  const since = statSync(baseFile(store)).mtimeMs;
  const later = packsOf(store)
    .flatMap((pack) => statOf(pack) ?? [])
    .filter(({ mtimeMs }) => mtimeMs > since);
  return later.reduce((sum, { size }) => sum + size, 0) > Math.max(statOf(base.pack)?.size ?? 0, CHUNK_BYTES);
}

/** A record that had lost a line would claim less than its pack holds. */
const sumOf = ({ pack, tips }: Base): string => sha256([pack, ...tips].join());

/**
 * Has `write` make a pack in a draft that can read the store, so that a failure leaves nothing behind, and then moves it
 * in. Returns its name, if there is one.
 */
export async function addPack(store: Store, write: (draft: Store) => Promise<unknown>): Promise<string | undefined> {
  const draft = Store.create(newDraft(), store.format, [store]);
  try {
    await write(draft);
    const [pack] = packsOf(draft);
    // Git finds a pack by its index, so that goes last.
    for (const name of pack ? ['pack', 'rev', 'idx'].map((extension) => `${pack}.${extension}`) : []) {
      const file = join(packDirOf(draft), name);
      if (existsSync(file)) renameSync(file, join(packDirOf(store), name));
    }
    return pack;
  } finally {
    rmSync(draft.gitDir, { recursive: true, force: true, maxRetries: 3 });
  }
}

/** A pack and its index each end in the hash of all that comes before. */
export async function hasRightChecksum(path: string, format: ObjectFormat, signal?: AbortSignal): Promise<boolean> {
  const hash = createHash(format);
  const end = statSync(path).size - (format === 'sha1' ? 20 : 32);
  if (end <= 0) return false;
  for await (const chunk of createReadStream(path, { end: end - 1, highWaterMark: CHUNK_BYTES, signal }))
    hash.update(chunk);
  return hash.digest().equals(Buffer.concat(await createReadStream(path, { start: end }).toArray()));
}
