import {
  type CacheEntry,
  cacheLimit,
  listCache,
  pruneCache,
  removeStore,
  totalSize,
  trimCache,
} from '../gateway/cache/prune.ts';
import { type PastedAddress, readPastedAddress, repoAt } from '../git/pasted-address.ts';
import { hostOf, originOf, parseRemote } from '../git/remote.ts';
import { cleanRepoName } from '../policy/repo-name.ts';
import { badInput } from '../support/errors.ts';
import { oneLine, plural } from '../support/text.ts';
import { refuseInSession } from './connect.ts';
import { printTable, say } from './output.ts';

export interface Pruning {
  removed: CacheEntry[];
  /** Those that were asked for, and that a running session uses. */
  kept: CacheEntry[];
  freed_bytes: number;
}

/** The cache tells of other sessions' repos, and by its sizes of hidden files. No token gives access to it. */
const SHARED = 'show or change the cache, which all sessions share';

export function cacheEntries(): CacheEntry[] {
  refuseInSession(SHARED);
  return listCache();
}

/** With neither a repo nor `all`, removes only what is past the limit or has long been unused. */
export function pruneEntries(repo: string | undefined, all: boolean): Pruning {
  refuseInSession(SHARED);
  if (repo !== undefined && all) throw badInput('give a repo or --all, not both');
  const chosen = repo === undefined ? (all ? listCache() : undefined) : entriesOf(repo);
  const removed = chosen?.filter(({ path }) => removeStore(path)) ?? trimCache();
  pruneCache();
  return { removed, kept: chosen?.filter((entry) => !removed.includes(entry)) ?? [], freed_bytes: totalSize(removed) };
}

function entriesOf(text: string): CacheEntry[] {
  const address = readPastedAddress(text);
  const entries = listCache().filter(({ repo }) => repo !== null && isNamed(repo, text, address));
  const shown = address ? `${hostOf(address.remote)}/${address.remote.path}` : text;
  if (entries.length === 0)
    throw badInput(`the cache holds nothing of ${oneLine(shown)}`, 'See what it holds: x1 cache list');
  return entries;
}

/** By the end of its name, or by its address or that of one of its pages. */
function isNamed(cached: string, text: string, address: PastedAddress | undefined): boolean {
  const name = nameOf(cached);
  if (name.endsWith(nameOf(text))) return true;
  const remote = parseRemote(cached);
  if (!address || !remote) return false;
  const url = originOf(remote);
  const path = repoAt(address, { url, kind: remote.hostname === 'github.com' ? 'github' : 'git' });
  return path !== undefined && name === nameOf(`${url}/${encodeURI(path)}`);
}

/** One spelling for an address or a name. The slash in front keeps one name from matching the end of a longer one. */
function nameOf(text: string): string {
  const remote = parseRemote(text);
  const path = remote?.path ?? text;
  return `${remote ? `/${hostOf(remote)}` : ''}/${cleanRepoName(path) ?? path}`.toLowerCase();
}

function spellSize(bytes: number): string {
  const units = ['B', 'KiB', 'MiB', 'GiB', 'TiB'];
  const step = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), units.length - 1);
  return `${Number((bytes / 1024 ** step).toFixed(1))} ${units[step]}`;
}

const describeRepo = ({ repo }: CacheEntry): string => repo ?? '(not known until it is next used)';

export function printEntries(entries: readonly CacheEntry[]): void {
  const limit = cacheLimit();
  printTable(entries, [
    { title: 'repo', text: describeRepo },
    { title: 'kind', text: (entry) => entry.kind },
    { title: 'size', text: (entry) => spellSize(entry.size_bytes) },
    { title: 'last use', text: (entry) => (entry.in_use ? 'in use' : entry.last_used_at.replace(/\.\d+/, '')) },
  ]);
  say(`${spellSize(totalSize(entries))} of at most ${spellSize(limit)} (X1_MAX_CACHE_MIB)`);
}

export function printPruning({ removed, kept, freed_bytes }: Pruning): void {
  say(`Removed ${plural(removed.length, 'store')}, which freed ${spellSize(freed_bytes)}`);
  for (const entry of kept)
    say(`Kept the ${entry.kind} of ${describeRepo(entry)}, which a session or the emulator uses`);
}
