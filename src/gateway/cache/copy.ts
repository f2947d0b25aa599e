import { constants, rmSync } from 'node:fs';
import { copyFile, open } from 'node:fs/promises';
import { join } from 'node:path';
import { revisionRange, type Store } from '../../git/store.ts';
import { failed } from '../../support/errors.ts';
import { inTurn } from './lock.ts';
import type { Snapshot } from './mirror.ts';
import { addPack, type Base, hasRightChecksum, isOutgrown, packDirOf, packsOf, readBase, writeBase } from './packs.ts';

/** The deltas that the store has are used again. A search for more would take longer than all the rest. */
const packing = ['pack-objects', '--delta-base-offset', '--non-empty', '--window=0'];

interface Destination {
  packDir: string;
  /** Reads the snapshot's store, and is on the file system of `packDir`, since git renames a pack into place. */
  borrower: Store;
  signal: AbortSignal;
}

/**
 * Fills a folder with packs of exactly what the snapshot's refs reach. They share no file with the cache, and git
 * indexes nothing again. With `hasBase`, most of it is one pack that is copied as it is.
 */
export async function copyObjects(snapshot: Snapshot, hasBase: boolean, destination: Destination): Promise<void> {
  const { packDir, borrower, signal } = destination;
  const tips = new Set(snapshot.refs.values());
  const base = hasBase ? await baseFor(snapshot, tips, signal) : undefined;
  const covered = new Set(base?.tips);
  const rest = [...tips].filter((id) => !covered.has(id));
  const input = revisionRange(rest, [...covered]);
  await allEnded([
    ...(base ? ['pack', 'idx'].map((kind) => copyChecked(snapshot.store, `${base.pack}.${kind}`, destination)) : []),
    rest.length > 0 && borrower.git([...packing, '--revs', '--quiet', join(packDir, 'pack')], { input, signal }),
  ]);
}

/** As `Promise.all`, but nothing still runs when it throws. */
export async function allEnded(tasks: readonly unknown[]): Promise<void> {
  await Promise.allSettled(tasks);
  await Promise.all(tasks);
}

async function copyChecked(store: Store, name: string, { packDir, signal }: Destination): Promise<void> {
  const copy = join(packDir, name);
  await copyFile(join(packDirOf(store), name), copy, constants.COPYFILE_FICLONE);
  const file = await open(copy);
  // Git would wait for the disk too. Windows does not allow it of a file that is only read.
  const flushed = file.sync().catch(() => {});
  try {
    if (!(await hasRightChecksum(copy, store.format, signal))) throw failed(`${name} is damaged in the cache`);
  } finally {
    await flushed;
    await file.close();
  }
}

/** The mirror's base if `tips` reach all of it and it is still most of the repo. Otherwise a new one, of the default branch, which is seldom rewound. */
async function baseFor(snapshot: Snapshot, tips: ReadonlySet<string>, signal: AbortSignal): Promise<Base | undefined> {
  const { store, refs, head = '' } = snapshot;
  const reached = async (base: Base | undefined): Promise<boolean> => {
    if (!base) return false;
    const others = base.tips.filter((id) => !tips.has(id));
    if (others.length === 0) return true;
    // With --objects, a tag that is gone counts too. A wrong clock can only make git list more.
    const listing = ['rev-list', '--objects', '--filter=tree:0', '--max-count=1', '--stdin'];
    return (await store.git(listing, { input: revisionRange(others, [...tips]), signal })) === '';
  };
  const found = readBase(store);
  if (found && !isOutgrown(store, found) && (await reached(found))) return found;
  const tip = refs.get(head);
  if (!tip) return undefined;
  return inTurn(store, { signal }, async (onward) => {
    const now = readBase(store);
    return now?.pack !== found?.pack && (await reached(now)) ? now : splitAt(store, tip, onward, signal);
  });
}

/** Packs the mirror anew as two: what `tip` reaches, and the rest, which a running session may still need. */
async function splitAt(store: Store, tip: string, onward: () => void, signal: AbortSignal): Promise<Base | undefined> {
  const earlier = packsOf(store);
  const repack = (flag: string, lines: readonly string[]): Promise<string | undefined> =>
    addPack(store, (draft) =>
      draft.git([...packing, flag, '--progress', join(packDirOf(draft), 'pack')], {
        input: lines.map((line) => `${line}\n`).join(''),
        signal,
        onStderr: onward,
      }),
    );
  const pack = await repack('--revs', [tip]);
  if (!pack) return undefined;
  const others = earlier.filter((name) => name !== pack);
  const rest = await repack('--stdin-packs', [...others.map((name) => `${name}.pack`), `^${pack}.pack`]);
  const base = { pack, tips: [tip] };
  writeBase(store, base);
  for (const name of others.filter((each) => each !== rest))
    for (const kind of ['idx', 'rev', 'pack']) rmSync(join(packDirOf(store), `${name}.${kind}`), { force: true });
  return base;
}
