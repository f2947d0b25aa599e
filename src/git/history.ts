import { failed } from '../support/errors.ts';
import { revisionRange, type Store } from './store.ts';

export interface Commit {
  id: string;
  parents: string[];
  subject: string;
}

/** A tree entry that is no folder. */
export interface Entry {
  mode: string;
  id: string;
}

/** By path: what stands there afterwards, or null. A path is its bytes as Latin-1, since git allows any. */
export type Changes = Map<string, Entry | null>;

export const pathText = (bytes: string): string =>
  /[\x80-\xff]/.test(bytes) ? Buffer.from(bytes, 'latin1').toString() : bytes;

const rawDiff = ['diff-tree', '-r', '-z', '--raw', '--no-renames', '--no-abbrev', '--ignore-submodules=none'];
const diffEach = [...rawDiff, '--stdin', '--root', '--always'];
const listCommits = ['rev-list', '--topo-order', '--reverse', '--no-commit-header', '--format=%H %P%x00%s', '--stdin'];

/** With `^{}`, git reads the commit behind a tag as it reads the line, and not only once its input has ended. */
const excluding = (known: readonly string[]): string =>
  revisionRange(
    [],
    known.map((id) => `${id}^{}`),
  );

/** Lets git read `known`, which takes long where there are many refs, before the tips for `commitsBetween` are there. */
export function expectCommitsBetween(store: Store, known: readonly string[], signal?: AbortSignal): void {
  store.startAhead(listCommits, { given: excluding(known), signal });
}

export function expectDiffs(store: Store, signal?: AbortSignal): void {
  store.startAhead(diffEach, { signal });
}

/** What `tips` reach and `known` do not, parents first. Git ends the walk by dates, so wrong clocks make it list more. */
export async function commitsBetween(
  store: Store,
  tips: readonly string[],
  known: readonly string[],
  signal?: AbortSignal,
): Promise<Commit[]> {
  if (tips.length === 0) return [];
  const listing = await store.git(listCommits, { input: excluding(known) + revisionRange(tips, []), signal });
  return listing
    .split('\n')
    .filter(Boolean)
    .map((line) => {
      const [ids = '', subject = ''] = line.split('\0');
      const [id = '', ...parents] = ids.trim().split(' ');
      return { id, parents, subject };
    });
}

/** The parents that `commits` stand on, provided that all `tips` are among `commits`. */
export function footingOf(
  commits: readonly Pick<Commit, 'id' | 'parents'>[],
  tips: readonly string[],
): string[] | undefined {
  const ids = new Set(commits.map(({ id }) => id));
  if (!tips.every((id) => ids.has(id))) return undefined;
  return [...new Set(commits.flatMap(({ parents }) => parents))].filter((id) => !ids.has(id));
}

/** By id, the commit that it is or that it tags. One that leads to no commit is left out. */
export async function peel(store: Store, ids: Iterable<string>, signal?: AbortSignal): Promise<Map<string, string>> {
  const asked = [...new Set(ids)];
  if (asked.length === 0) return new Map();
  const input = asked.map((id) => `${id}^{commit}\n`).join('');
  const lines = (await store.git(['cat-file', '--batch-check=%(objectname)'], { input, signal })).split('\n');
  return new Map(asked.map((id, at) => [id, lines[at] ?? ''] as const).filter(([, line]) => /^\w+$/.test(line)));
}

/** What each commit changes from the one paired with it, or from nothing. A move is a deletion and an addition. */
export function diffAll(
  store: Store,
  pairs: readonly (readonly [commit: string, from: string | undefined])[],
  signal?: AbortSignal,
): Promise<Changes[]> {
  return diffLines(
    store,
    pairs.map(([commit, from]) => (from ? `${commit} ${from}` : commit)),
    signal,
  );
}

/** As `diffAll`, to trees from commits. */
export async function diffToTrees(
  store: Store,
  pairs: readonly (readonly [tree: string, from: string])[],
  signal?: AbortSignal,
): Promise<Changes[]> {
  if (pairs.length === 0) return [];
  const input = pairs.map(([, from]) => `${from}^{tree}\n`).join('');
  const trees = (await store.git(['cat-file', '--batch-check=%(objectname)'], { input, signal })).split('\n');
  return diffLines(
    store,
    pairs.map(([tree], at) => `${trees[at]} ${tree}`),
    signal,
  );
}

export async function diffTrees(store: Store, from: string, to: string): Promise<Changes> {
  const [changes = new Map()] = parseDiffs(`${to}\0${await store.git([...rawDiff, from, to], { encoding: 'latin1' })}`);
  return changes;
}

async function diffLines(store: Store, lines: readonly string[], signal?: AbortSignal): Promise<Changes[]> {
  if (lines.length === 0) return [];
  const options = { input: `${lines.join('\n')}\n`, encoding: 'latin1', signal } as const;
  const all = parseDiffs(await store.git(diffEach, options));
  if (all.length !== lines.length) throw failed('git did not compare every commit');
  return all;
}

/** Each list opens with a commit's id and a NUL, or a line of two trees. Then come `:modes ids status` and a path. */
function parseDiffs(output: string): Changes[] {
  const all: Changes[] = [];
  const item = /:\d+ (\d+) \w+ (\w+) (\w+)\0([^\0]*)\0|[\w ]+(?:[\0\n]|$)/gy;
  let read = 0;
  for (const [text, mode = '', id = '', status, path] of output.matchAll(item)) {
    if (path === undefined) all.push(new Map());
    else all.at(-1)?.set(path, status === 'D' ? null : { mode, id });
    read += text.length;
  }
  if (read < output.length) throw failed('git diff-tree said something unexpected');
  return all;
}

/** Those of `commits` that are no merges and may change one of `paths`, in the same order. */
export async function commitsTouching(
  store: Store,
  commits: readonly string[],
  paths: readonly string[],
  signal?: AbortSignal,
): Promise<string[]> {
  if (commits.length === 0) return [];
  // A line cannot hold every path, and git tries each path on each entry.
  const limit = paths.length > 1000 || paths.some((path) => /[\r\n]/.test(path)) ? [] : ['--', ...paths];
  const listing = await store.git(['rev-list', '--no-walk=unsorted', '--no-merges', '--stdin'], {
    input: Buffer.from(`${[...commits, ...limit].join('\n')}\n`, 'latin1'),
    env: { GIT_LITERAL_PATHSPECS: '1' },
    signal,
  });
  return listing.split('\n').filter(Boolean);
}

/** For each commit, its changes from each of its parents in turn. A root has one list, from nothing. */
export async function changesByParent(store: Store, commits: readonly Commit[]): Promise<Changes[][]> {
  const pairsOf = ({ id, parents }: Commit) =>
    (parents.length > 0 ? parents : [undefined]).map((parent) => [id, parent] as const);
  const all = (await diffAll(store, commits.flatMap(pairsOf))).values();
  return commits.map((commit) => pairsOf(commit).map(() => all.next().value ?? new Map()));
}

/** The paths that a commit changes itself: for a merge, those that differ from every parent. */
export function ownPaths([first = new Map(), ...others]: readonly Changes[]): string[] {
  return [...first.keys()].filter((path) => others.every((changes) => changes.has(path)));
}
