import { parseCommit } from '../../git/commit-text.ts';
import { commitsBetween, diffAll, type Entry, pathText } from '../../git/history.ts';
import { sameEntry } from '../../git/merge.ts';
import type { ObjectReader } from '../../git/object-reader.ts';
import type { Store } from '../../git/store.ts';
import { branchOf, isNullId } from '../../policy/refs.ts';
import { Inspection, pathsOf } from '../push/changes/inspection.ts';
import type { NewCommit } from '../push/path-check.ts';
import type { GraftedPush } from './graft.ts';
import type { ViewGraph } from './graph.ts';
import type { Sight } from './view.ts';

/** Each takes a few git processes. */
const MOST_LOOKED_INTO = 10;
const MOST_KEPT_CHANGES = 200;

/** By id, the last commits of a view's branches as of its latest push. Most are the same at the next. */
const lastCommits = new WeakMap<ViewGraph, Map<string, { text: string; made: [string, Entry | null][] }>>();

/** A squash, a rebase or a cherry-pick copies only what the view shows. These notes name the branches that have more. */
export async function leftBehindNotes(
  store: Store,
  reader: ObjectReader,
  { sight, commits }: { sight: Sight; commits: readonly NewCommit[] },
  { updates, forward }: GraftedPush,
  signal: AbortSignal,
): Promise<string[]> {
  const { real, rules, head = '' } = sight;
  const others = [...sight.refs.keys()].filter((ref) => branchOf(ref) && ref !== head && !forward.has(ref));
  if (commits.length === 0 || others.length === 0) return [];

  const inspection = new Inspection({ ...real, store, updates }, signal);
  const kept = [...updates.map(({ newId }) => newId), real.refs.get(head) ?? []].flat().filter((id) => !isNullId(id));
  const notes: string[] = [];
  for (const ref of (await copiedBranches(store, reader, sight, others, commits, signal)).slice(0, MOST_LOOKED_INTO)) {
    const left = await commitsBetween(store, [real.refs.get(ref) ?? ''], kept, signal);
    if (pathsOf(await inspection.describe(left, (path) => !rules.canRead(pathText(path)))).size > 0)
      notes.push(
        `this push copies work from ${branchOf(ref)}, but not what it has outside this view. A merge takes both.`,
      );
  }
  return notes;
}

/** Those whose last commit is in `commits` again: by its author, date and message, its id in a message, or its changes. */
async function copiedBranches(
  store: Store,
  reader: ObjectReader,
  { refs, graph }: Sight,
  branches: readonly string[],
  commits: readonly NewCommit[],
  signal: AbortSignal,
): Promise<string[]> {
  if (!graph) return [];
  const textOf = async (id: string): Promise<string> => {
    const { headers, rest } = parseCommit((await reader.read(id)).data);
    return `${headers.find((line) => line.startsWith('author '))}${rest}`;
  };
  const lastIds = branches.map((ref) => {
    let id = refs.get(ref) ?? '';
    while (graph.commit(id).parents.length > 1) id = graph.commit(id).parents[0] ?? '';
    return id;
  });
  const earlier = lastCommits.get(graph);
  const unread = [...new Set(lastIds)].filter((id) => !earlier?.has(id));
  const copies = commits.filter(({ parents }) => parents.length < 2);
  const [copyTexts, texts, diffs] = await Promise.all([
    Promise.all(copies.map(({ id }) => textOf(id))),
    Promise.all(unread.map(textOf)),
    diffAll(
      store,
      unread.map((id) => [id, graph.commit(id).parents[0]]),
      signal,
    ),
  ]);
  const lasts = new Map(unread.map((id, at) => [id, { text: texts[at] ?? '', made: [...(diffs[at] ?? [])] }]));
  for (const id of lastIds) {
    const last = earlier?.get(id);
    if (last) lasts.set(id, last);
  }
  lastCommits.set(graph, new Map([...lasts].filter(([, { made }]) => made.length <= MOST_KEPT_CHANGES)));

  const marks = new Set(copyTexts.flatMap((text) => [text, ...(text.match(/\b[0-9a-f]{40,64}\b/g) ?? [])]));
  return branches.filter((_, at) => {
    const id = lastIds[at] ?? '';
    const { text = '', made = [] } = lasts.get(id) ?? {};
    if (marks.has(id) || marks.has(text)) return true;
    const repeats = ({ changes }: NewCommit): boolean =>
      made.every(([path, entry]) => changes.has(path) && sameEntry(changes.get(path), entry));
    return made.length > 0 && copies.some(repeats);
  });
}
