import { failed } from '../support/errors.ts';
import { type Changes, diffAll, diffTrees, type Entry } from './history.ts';
import type { Store } from './store.ts';

export interface MergeOutcome {
  /** From the first parent. */
  changes: Changes;
  conflicts: string[];
}

export const sameEntry = (a: Entry | null | undefined, b: Entry | null | undefined): boolean =>
  JSON.stringify(a) === JSON.stringify(b);

/**
 * What merging `parents` does to the paths that `cares` picks. Each path is merged on its own where one side left
 * it alone, because git's rename detection could carry an edit from any other file into it.
 */
export async function mergeOutcome(
  store: Store,
  [ours = '', ...others]: readonly string[],
  cares: (path: string) => boolean,
): Promise<MergeOutcome> {
  const outcome: MergeOutcome = { changes: new Map(), conflicts: [] };
  const take = (path: string, entry: Entry | null | undefined): void => {
    if (entry === undefined) return;
    if (outcome.changes.has(path) && !sameEntry(outcome.changes.get(path), entry)) outcome.conflicts.push(path);
    outcome.changes.set(path, entry);
  };

  for (const theirs of others) {
    const [toTheirs = new Map(), toOurs = new Map()] = await diffAll(store, [
      [theirs, ours],
      [ours, theirs],
    ]);
    const differing = [...toTheirs.keys()].filter(cares);
    if (differing.length === 0) continue;

    const bases = (await store.tryGit(['merge-base', '--all', ours, theirs])).stdout.split('\n').filter(Boolean);
    const sinceBases = await diffAll(
      store,
      [ours, theirs].flatMap((side) => bases.map((base) => [side, base] as const)),
    );
    // With no history in common, a side has changed whatever it has.
    const touches = (diffs: Changes[], present: Changes, path: string): boolean =>
      bases.length > 0 ? diffs.some((diff) => diff.has(path)) : present.get(path) !== null;
    const onBothSides = differing.filter((path) => {
      if (touches(sinceBases.slice(0, bases.length), toOurs, path))
        return touches(sinceBases.slice(bases.length), toTheirs, path);
      take(path, toTheirs.get(path));
      return false;
    });
    if (onBothSides.length === 0) continue;

    const merged = await store.tryGit(
      ['merge-tree', '--write-tree', '-z', '--name-only', '--no-messages', '--allow-unrelated-histories', ours, theirs],
      { encoding: 'latin1' },
    );
    const [tree, ...conflicted] = merged.stdout.split('\0');
    if (merged.code > 1 || !tree) throw failed(`git merge-tree failed: ${merged.stderr.trim()}`);
    const result = await diffTrees(store, ours, tree);
    for (const path of onBothSides) {
      // A path that both sides changed and that git's merge moves elsewhere is no clean merge of that path.
      const moved = result.get(path) === null || (toOurs.get(path) === null && !result.has(path));
      if (moved || conflicted.some((name) => name === path || name.startsWith(`${path}~`)))
        outcome.conflicts.push(path);
      else take(path, result.get(path));
    }
  }
  return outcome;
}
