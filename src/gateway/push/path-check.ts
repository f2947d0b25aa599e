import { type Changes, type Commit, pathText } from '../../git/history.ts';
import type { Refusal } from '../../policy/access.ts';
import type { PathRules } from '../../policy/paths.ts';
import { isNullId } from '../../policy/refs.ts';
import type { ViewGraph } from '../view/graph.ts';
import type { PushChanges } from './changes/changes.ts';
import { findDropped } from './changes/dropped.ts';
import { type HeldPush, Inspection, type PathFilter } from './changes/inspection.ts';

export interface NewCommit extends Commit {
  /** From the first parent. */
  changes: Changes;
}

/** The same words for a hidden path and a protected one, whether or not a file is there. */
export function pathRefusal(commit: string, path: string): Refusal {
  return {
    reason: `${commit.slice(0, 12)} ${JSON.stringify(pathText(path)).replace(/^"([^\\]*)"$/, '$1')} may not be changed`,
    path: pathText(path),
    advice: 'Take those changes out of the commits, as with git rebase -i; a later revert is not enough.',
  };
}

/** All that the write rules say of a push: of every commit that it adds, and of what it drops. */
export async function checkPaths(
  changes: PushChanges,
  rules: PathRules,
  graph?: ViewGraph,
): Promise<{ commits: NewCommit[]; refusals: Refusal[] }> {
  if (!rules.limitsWrites) return { commits: [], refusals: [] };
  const odd = await changes.leadingToNoCommit();
  if (odd.length > 0)
    return { commits: [], refusals: odd.map(({ ref }) => ({ ref, reason: 'it does not lead to a commit' })) };

  const closed = closedPaths(rules);
  let commits = await changes.addedAtMost(closed);
  // An old commit that is taken for new does harm only if it is refused, or grafted a second time.
  if (commits.some(({ id, paths }) => paths.length > 0 || graph?.commits.has(id)))
    commits = await changes.added(closed);
  const refusals = commits.flatMap(({ id, paths }) => paths.map((path) => pathRefusal(id, path)));
  if (refusals.length > 0) return { commits, refusals };
  return { commits, refusals: dropRefusals(changes.push, await changes.dropped(closed)) };
}

/** Forcing or deleting a ref changes files too, by dropping the commits that changed them. `forward` refs drop none. */
export async function checkDroppedCommits(
  push: HeldPush,
  rules: PathRules,
  forward: ReadonlySet<string>,
  signal?: AbortSignal,
): Promise<Refusal[]> {
  return dropRefusals(push, await findDropped(new Inspection(push, signal), closedPaths(rules), forward));
}

/** It names no commit and no path, since they may be hidden. */
function dropRefusals({ updates, head }: HeldPush, dropped: ReadonlyMap<string, unknown>): Refusal[] {
  return updates
    .filter(({ ref }) => dropped.has(ref))
    .map(({ ref, newId }) => ({
      ref,
      reason: `it would drop changes to paths that may not be changed${ref === head ? '' : ', and no other ref keeps them'}`,
      advice: isNullId(newId)
        ? 'Leave the ref until its work is merged, or have someone with full access delete it.'
        : 'Push your work under a new name, as with: git push origin HEAD:refs/heads/NEW-NAME',
    }));
}

function closedPaths(rules: PathRules): PathFilter {
  const known = new Map<string, boolean>();
  return (path) => {
    const closed = known.get(path) ?? !rules.canWrite(pathText(path));
    known.set(path, closed);
    return closed;
  };
}
