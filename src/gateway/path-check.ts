import { type Changes, type Commit, changesByParent, commitsBetween, ownPaths, pathText } from '../git/history.ts';
import { mergeOutcome, sameEntry } from '../git/merge.ts';
import type { Refusal } from '../policy/access.ts';
import type { PathRules } from '../policy/paths.ts';
import { isNullId } from '../policy/refs.ts';
import type { HeldPush } from './inspect.ts';

export interface NewCommit extends Commit {
  /** From the first parent. */
  changes: Changes;
}

const widen =
  'Take those changes out of the commits, as with git rebase -i; a later revert is not enough.\n' +
  'To allow them, an operator changes the path limits, as with: x1 attachment set --help';

/** The same words for a hidden path and a protected one, whether or not a file is there. */
export function pathRefusal(commit: string, path: string): Refusal {
  return {
    reason: `${commit.slice(0, 12)} ${JSON.stringify(pathText(path)).replace(/^"([^\\]*)"$/, '$1')} may not be changed`,
    advice: widen,
  };
}

/** All that the write rules say of a push. The gateway and `x1 policy check --push` both ask here. */
export async function checkPaths(
  push: HeldPush,
  rules: PathRules,
): Promise<{ commits: NewCommit[]; refusals: Refusal[] }> {
  if (!rules.limitsWrites) return { commits: [], refusals: [] };
  const { commits, refusals } = await checkNewCommits(push, rules);
  return { commits, refusals: refusals.length > 0 ? refusals : await checkDroppedCommits(push, rules) };
}

/** Judges every commit that the push adds, and not only its tips. */
async function checkNewCommits(
  { store, updates, refs }: HeldPush,
  rules: PathRules,
): Promise<{ commits: NewCommit[]; refusals: Refusal[] }> {
  const pushed = updates.filter(({ newId }) => !isNullId(newId));
  const tips = pushed.map(({ newId }) => newId);
  const types =
    pushed.length > 0
      ? (
          await store.git(['cat-file', '--batch-check=%(objecttype)'], {
            input: tips.map((id) => `${id}^{commit}\n`).join(''),
          })
        ).split('\n')
      : [];
  const odd = pushed.filter((_, index) => types[index] !== 'commit');
  if (odd.length > 0)
    return { commits: [], refusals: odd.map(({ ref }) => ({ ref, reason: 'it does not lead to a commit' })) };

  const commits = await commitsBetween(store, tips, [...refs.values()]);
  const byParent = await changesByParent(store, commits);
  const closed = closedPaths(rules);
  const refusals: Refusal[] = [];
  for (const [index, { id, parents }] of commits.entries()) {
    const [actual = new Map() as Changes, ...fromOthers] = byParent[index] ?? [];
    let wrong = [...actual.keys()].filter(closed);
    if (fromOthers.length > 0 && (wrong.length > 0 || fromOthers.some((changes) => [...changes.keys()].some(closed)))) {
      // A merge must take closed paths just as its parents give them.
      const { changes, conflicts } = await mergeOutcome(store, parents, closed);
      wrong = [...new Set([...wrong, ...changes.keys(), ...conflicts])].filter(
        (path) => conflicts.includes(path) || !sameEntry(actual.get(path), changes.get(path)),
      );
    }
    for (const path of wrong) refusals.push(pathRefusal(id, path));
  }
  return {
    commits: commits.map((commit, index) => ({ ...commit, changes: byParent[index]?.[0] ?? new Map() })),
    refusals,
  };
}

/** Forcing or deleting a ref changes files too, by dropping the commits that changed them. */
export async function checkDroppedCommits(
  { store, updates, refs, head }: HeldPush,
  rules: PathRules,
): Promise<Refusal[]> {
  const closed = closedPaths(rules);
  const untouched = [...refs].filter(([name]) => !updates.some(({ ref }) => ref === name));
  const refusals: Refusal[] = [];
  for (const { ref, oldId, newId } of updates.filter((update) => !isNullId(update.oldId))) {
    // What the default branch keeps is not lost, and for a deletion neither is what any other ref keeps.
    const keepers =
      ref === head ? [] : untouched.filter(([name]) => isNullId(newId) || name === head).map(([, id]) => id);
    const dropped = await commitsBetween(store, [oldId], isNullId(newId) ? keepers : [newId, ...keepers]);
    if ((await changesByParent(store, dropped)).flatMap(ownPaths).some(closed)) {
      refusals.push({
        ref,
        reason: 'it would drop changes to paths that may not be changed',
        advice: 'Add commits on top of the branch, or push to a new one.',
      });
    }
  }
  return refusals;
}

function closedPaths(rules: PathRules): (path: string) => boolean {
  const known = new Map<string, boolean>();
  return (path) => {
    const closed = known.get(path) ?? !rules.canWrite(pathText(path));
    known.set(path, closed);
    return closed;
  };
}
