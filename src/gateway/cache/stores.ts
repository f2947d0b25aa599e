import { existsSync, readdirSync, renameSync, rmSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { type ObjectFormat, Store } from '../../git/store.ts';
import { ownerMark, removeAbandoned } from '../../support/abandoned.ts';
import { makePrivateDir } from '../../support/files.ts';
import { stateDir } from '../../support/home.ts';
import { sha256 } from '../../support/tokens.ts';

/** Part of every path, so that a change in how stores are built starts new ones. */
const CACHE_VERSION = 'v1';
const UNUSED_MS = 14 * 24 * 60 * 60_000;
const ABANDONED_MS = 60 * 60_000;
const MOST_PACKS = 40;

const cacheDir = (): string => makePrivateDir(join(stateDir(), 'cache', CACHE_VERSION));

/**
 * A store that every process on this machine shares. Its objects only ever arrive as whole packs and are never
 * removed, so it needs no lock, and a kill leaves it sound.
 */
export function cachedStore(kind: 'mirror' | 'view', key: string, format: ObjectFormat): Store {
  const gitDir = join(cacheDir(), `${kind}-${sha256(`${format} ${key}`).slice(0, 32)}`);
  if (!existsSync(gitDir)) {
    const draft = Store.create(join(cacheDir(), `draft-${ownerMark()}${kind}`), format).gitDir;
    try {
      renameSync(draft, gitDir);
    } catch (error) {
      rmSync(draft, { recursive: true });
      if (!existsSync(gitDir)) throw error;
    }
  }
  const now = new Date();
  utimesSync(gitDir, now, now);
  return new Store(gitDir, format);
}

/** Each update adds a pack, and many packs make git slow. A failure only postpones this. */
export async function tidyPacks(store: Store): Promise<void> {
  const packs = readdirSync(join(store.objectsDir, 'pack')).filter((name) => name.endsWith('.idx'));
  if (packs.length > MOST_PACKS) await store.tryGit(['repack', '-d', '-q', '-n', '--geometric=2']);
}

/** Removes the stores that nobody has used for two weeks, and what killed processes left in the others. */
export function pruneCache(): void {
  const ageOf = (path: string): number =>
    Date.now() - (statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? Date.now());
  removeAbandoned(cacheDir(), 'draft-');
  for (const name of readdirSync(cacheDir()).filter((each) => !each.startsWith('draft-'))) {
    const gitDir = join(cacheDir(), name);
    try {
      if (ageOf(gitDir) > UNUSED_MS) {
        // Renamed first, so that nobody finds half a store.
        const doomed = join(cacheDir(), `draft-${ownerMark()}doomed`);
        renameSync(gitDir, doomed);
        rmSync(doomed, { recursive: true });
        continue;
      }
      const packDir = join(gitDir, 'objects', 'pack');
      for (const file of readdirSync(packDir).map((each) => join(packDir, each))) {
        if (/[\\/]\.?tmp[^\\/]*$/.test(file) && ageOf(file) > ABANDONED_MS) rmSync(file, { force: true });
      }
    } catch {
      // Another process is pruning too.
    }
  }
}
