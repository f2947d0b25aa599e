import { copyFileSync, existsSync, renameSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { type ObjectFormat, Store } from '../../git/store.ts';
import { sha256 } from '../../support/tokens.ts';
import { cacheDir, keptTipsOf, LABEL_FILE, newDraft, PAST_TIPS_FILE, type StoreKind } from './layout.ts';
import { lease } from './leases.ts';
import { packsOf, readBase } from './packs.ts';
import { discardStore, trimCache } from './prune.ts';

const MOST_PACKS = 40;
const TRIM_EVERY_MS = 60_000;

let trimmedAt = Number.NEGATIVE_INFINITY;

const storePath = (kind: StoreKind, key: string, format: ObjectFormat): string =>
  join(cacheDir(), `${kind}-${sha256(`${format} ${key}`).slice(0, 32)}`);

/**
 * A store that every process on this machine shares, and that stays while this one runs. Its objects only ever arrive
 * as whole packs and are never removed, so reading needs no lock, and a kill leaves it sound. `repo` is for people.
 */
export function cachedStore(kind: StoreKind, key: string, format: ObjectFormat, repo = key): Store {
  const gitDir = storePath(kind, key, format);
  const name = basename(gitDir);
  lease(name);
  const isWhole = (): boolean =>
    ['HEAD', 'config', 'refs', 'objects/pack'].every((part) => existsSync(join(gitDir, part)));
  if (existsSync(gitDir) && !isWhole()) discardStore(gitDir);
  if (!existsSync(gitDir)) {
    const draft = Store.create(newDraft(), format).gitDir;
    if (existsSync(keptTipsOf(name))) copyFileSync(keptTipsOf(name), join(draft, PAST_TIPS_FILE));
    try {
      renameSync(draft, gitDir);
    } catch (error) {
      rmSync(draft, { recursive: true });
      if (!existsSync(gitDir)) throw error;
    }
  }
  if (!existsSync(join(gitDir, LABEL_FILE))) writeFileSync(join(gitDir, LABEL_FILE), repo);
  const now = new Date();
  utimesSync(gitDir, now, now);
  return new Store(gitDir, format);
}

/** For after a store has grown. Each update adds a pack, and many packs make git slow. A failure only postpones this. */
export async function tidyPacks(store: Store, signal?: AbortSignal): Promise<void> {
  if (packsOf(store).length > MOST_PACKS) {
    const base = readBase(store);
    const kept = base ? [`--keep-pack=${base.pack}.pack`] : [];
    await store.tryGit(['repack', '-d', '-q', '-n', '--geometric=2', ...kept], { signal });
  }
  if (performance.now() - trimmedAt < TRIM_EVERY_MS) return;
  trimmedAt = performance.now();
  try {
    trimCache();
  } catch {
    // As above.
  }
}
