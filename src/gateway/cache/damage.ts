import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { revisionRange, type Store } from '../../git/store.ts';
import { hasRightChecksum, packDirOf, packsOf } from './packs.ts';
import { discardStore } from './prune.ts';
import { heldTips } from './tips.ts';

/**
 * Reads all of a store, so it is for after a failure. Returns whether it was damaged, and is now gone. `tips` are ids
 * that it is known to hold.
 */
export async function discardIfDamaged(store: Store, tips: Iterable<string>, signal?: AbortSignal): Promise<boolean> {
  const isSound = async (): Promise<boolean> => {
    for (const file of packsOf(store).flatMap((pack) => [`${pack}.idx`, `${pack}.pack`]))
      if (!(await hasRightChecksum(join(packDirOf(store), file), store.format, signal))) return false;
    const input = revisionRange([...tips, ...heldTips(store)], []);
    return (await store.tryGit(['rev-list', '--objects', '--quiet', '--stdin'], { input, signal })).code === 0;
  };
  // Another process may repack it during the first look.
  for (let looks = 0; looks < 2; looks++) if (await isSound().catch(() => false)) return false;
  signal?.throwIfAborted();
  return !existsSync(store.gitDir) || discardStore(store.gitDir);
}

/** One quick process, which finds lost and cut packs but not a changed byte. */
export async function holdsTips(store: Store, tips: Iterable<string>, signal?: AbortSignal): Promise<boolean> {
  const input = revisionRange([...tips], []);
  const { code, stdout } = await store.tryGit(['cat-file', '--batch-check'], { input, signal });
  return code === 0 && !stdout.includes(' missing');
}
