import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { ObjectReader } from '../git/objects.ts';
import type { Store } from '../git/store.ts';
import type { Refusal } from '../policy/access.ts';
import { type NewCommit, pathRefusal } from './path-check.ts';
import type { Sight } from './view.ts';

/** The LFS specification keeps a pointer under 1024 bytes, and its oid line alone takes 75. */
const couldBePointer = (size: number): boolean => size >= 75 && size < 1024;
const MOST_KNOWN_STORES = 16;
const known = new Map<string, { packs: string; oids: Promise<Set<string>> }>();

/** The LFS objects that any pointer in a cached store names. */
export function lfsObjectsIn(store: Store): Promise<Set<string>> {
  const packs = readdirSync(join(store.objectsDir, 'pack')).join();
  const cached = known.get(store.gitDir);
  if (cached?.packs === packs) return cached.oids;
  if (known.size >= MOST_KNOWN_STORES) known.clear();
  const oids = pointersAmong(store, undefined).then((pointers) => new Set(pointers.values()));
  known.set(store.gitDir, { packs, oids });
  oids.catch(() => known.delete(store.gitDir));
  return oids;
}

/** A pushed pointer to a hidden file's object would make that object part of the view. */
export async function checkLfsPointers(store: Store, sight: Sight, commits: readonly NewCommit[]): Promise<Refusal[]> {
  const written = commits.flatMap(({ id, changes }) =>
    [...changes].flatMap(([path, entry]) => (entry ? [{ commit: id, path, blob: entry.id }] : [])),
  );
  const pointers = await pointersAmong(
    store,
    written.map(({ blob }) => blob),
  );
  if (pointers.size === 0) return [];
  const [visible, all] = await Promise.all([lfsObjectsIn(sight.store), lfsObjectsIn(sight.real.store)]);
  const isHidden = (oid = ''): boolean => all.has(oid) && !visible.has(oid);
  return written
    .filter(({ blob }) => isHidden(pointers.get(blob)))
    .map(({ commit, path }) => pathRefusal(commit, path));
}

/** By blob, the oid that it points to. Without `ids`, over the whole store. */
async function pointersAmong(store: Store, ids: readonly string[] | undefined): Promise<Map<string, string>> {
  if (ids?.length === 0) return new Map();
  const which = ids ? [] : ['--batch-all-objects', '--unordered'];
  const listing = await store.git(['cat-file', '--batch-check', ...which], { input: ids ? `${ids.join('\n')}\n` : '' });
  const small = [...listing.matchAll(/^(\w+) blob (\d+)$/gm)].filter(([, , size]) => couldBePointer(Number(size)));
  if (small.length === 0) return new Map();
  return ObjectReader.use(store, async (reader) => {
    const pairs = await Promise.all(
      small.map(
        async ([, id = '']) =>
          [id, /^oid sha256:([0-9a-f]{64})\s*$/m.exec((await reader.read(id)).data.toString('latin1'))?.[1]] as const,
      ),
    );
    return new Map(pairs.flatMap(([id, oid]) => (oid ? [[id, oid]] : [])));
  });
}
