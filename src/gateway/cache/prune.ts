import { existsSync, lstatSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { removeAbandoned } from '../../support/abandoned.ts';
import { makePrivateDir, readPlainFile } from '../../support/files.ts';
import { MEBIBYTE, mebibytesFrom } from '../push/size.ts';
import { cachePath, DRAFT_PREFIX, keptTipsOf, LABEL_FILE, newDraft, PAST_TIPS_FILE, type StoreKind } from './layout.ts';
import { ageOf, isLeased, releaseLeases, unlessLeased } from './leases.ts';

const USUAL_MEBIBYTES = 10_240;
const UNUSED_MS = 14 * 24 * 60 * 60_000;
const ABANDONED_MS = 60 * 60_000;

export interface CacheEntry {
  /** Null for a store that has not been used since x1 began to note this. */
  repo: string | null;
  kind: StoreKind;
  size_bytes: number;
  last_used_at: string;
  in_use: boolean;
  path: string;
}

export const cacheLimit = (): number => mebibytesFrom('X1_MAX_CACHE_MIB', USUAL_MEBIBYTES) * MEBIBYTE;

const storeDirs = (): string[] =>
  (existsSync(cachePath()) ? readdirSync(cachePath()) : [])
    .filter((name) => /^(mirror|view)-/.test(name))
    .map((name) => join(cachePath(), name));

function sizeOf(path: string): number {
  try {
    const stats = lstatSync(path);
    return stats.isDirectory()
      ? readdirSync(path).reduce((sum, name) => sum + sizeOf(join(path, name)), 0)
      : stats.size;
  } catch {
    // It has just gone.
    return 0;
  }
}

export const totalSize = (entries: readonly CacheEntry[]): number =>
  entries.reduce((sum, entry) => sum + entry.size_bytes, 0);

/** The most recently used first. */
export function listCache(): CacheEntry[] {
  const entries = storeDirs().flatMap((path): CacheEntry[] => {
    const usedAt = lstatSync(path, { throwIfNoEntry: false })?.mtime;
    if (!usedAt) return [];
    const name = basename(path);
    const repo = readPlainFile(join(path, LABEL_FILE)) || null;
    const kind = name.startsWith('view-') ? 'view' : 'mirror';
    return [{ repo, kind, size_bytes: sizeOf(path), last_used_at: usedAt.toISOString(), in_use: isLeased(name), path }];
  });
  return entries.sort((a, b) => b.last_used_at.localeCompare(a.last_used_at));
}

/** Renamed first, so that nobody finds half a store. Undefined when another process was quicker. */
function takeAway(gitDir: string): string | undefined {
  const doomed = newDraft();
  try {
    renameSync(gitDir, doomed);
  } catch {
    return undefined;
  }
  if (existsSync(join(doomed, PAST_TIPS_FILE))) {
    const kept = keptTipsOf(basename(gitDir));
    makePrivateDir(dirname(kept));
    renameSync(join(doomed, PAST_TIPS_FILE), kept);
  }
  return doomed;
}

function erase(doomed: string | undefined): boolean {
  if (doomed) rmSync(doomed, { recursive: true, force: true, maxRetries: 3 });
  return doomed !== undefined;
}

/** False when a session uses it. */
export const removeStore = (gitDir: string): boolean => erase(unlessLeased(basename(gitDir), () => takeAway(gitDir)));

/** Only for a store that is of no more use to the sessions that have it. */
export const discardStore = (gitDir: string): boolean => erase(takeAway(gitDir));

/** Removes what is past the limit or unused for two weeks, least recently used first, and returns that. */
export function trimCache(): CacheEntry[] {
  const limit = cacheLimit();
  const entries = listCache().reverse();
  const removed: CacheEntry[] = [];
  let size = totalSize(entries);
  for (const entry of entries) {
    if ((size <= limit && !(ageOf(entry.path) > UNUSED_MS)) || !removeStore(entry.path)) continue;
    size -= entry.size_bytes;
    removed.push(entry);
  }
  return removed;
}

/** For the end of a session, whose stores may be what kept the cache above its limit. */
export function leaveCache(): void {
  try {
    if (releaseLeases()) trimCache();
  } catch {
    // The next session tries again.
  }
}

/** Removes the stores that nobody has used for two weeks, and what killed processes left in the others. */
export function pruneCache(): void {
  if (existsSync(cachePath())) removeAbandoned(cachePath(), DRAFT_PREFIX);
  for (const gitDir of storeDirs()) {
    try {
      // No lease lasts that long.
      if (ageOf(gitDir) > UNUSED_MS && discardStore(gitDir)) continue;
      const packDir = join(gitDir, 'objects', 'pack');
      for (const file of readdirSync(packDir).map((each) => join(packDir, each))) {
        if (/[\\/]\.?tmp[^\\/]*$/.test(file) && ageOf(file) > ABANDONED_MS) rmSync(file, { force: true });
      }
    } catch {
      // Another process is pruning too.
    }
  }
}
