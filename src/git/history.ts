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

/** What `tips` reach and `known` do not, parents first. */
export async function commitsBetween(
  store: Store,
  tips: readonly string[],
  known: readonly string[],
): Promise<Commit[]> {
  if (tips.length === 0) return [];
  const format = ['--no-commit-header', '--format=%H %P%x00%s'];
  const listing = await store.git(['rev-list', '--topo-order', '--reverse', ...format, '--stdin'], {
    input: revisionRange(tips, known),
  });
  return listing
    .split('\n')
    .filter(Boolean)
    .map((line) => {
      const [ids = '', subject = ''] = line.split('\0');
      const [id = '', ...parents] = ids.trim().split(' ');
      return { id, parents, subject };
    });
}

/** What each commit changes from the one paired with it, or from nothing. A move is a deletion and an addition. */
export async function diffAll(
  store: Store,
  pairs: readonly (readonly [commit: string, from: string | undefined])[],
): Promise<Changes[]> {
  if (pairs.length === 0) return [];
  const input = pairs.map(([commit, from]) => (from ? `${commit} ${from}\n` : `${commit}\n`)).join('');
  const all = parseDiffs(await store.git([...rawDiff, '--stdin', '--root', '--always'], { input, encoding: 'latin1' }));
  if (all.length !== pairs.length) throw failed('git did not compare every commit');
  return all;
}

export async function diffTrees(store: Store, from: string, to: string): Promise<Changes> {
  const [changes = new Map()] = parseDiffs(`${to}\0${await store.git([...rawDiff, from, to], { encoding: 'latin1' })}`);
  return changes;
}

/** An id opens each list. After it come pairs of a `:modes ids status` field and a path. */
function parseDiffs(output: string): Changes[] {
  const fields = output.split('\0');
  const all: Changes[] = [];
  for (let at = 0; at < fields.length - 1; at++) {
    const field = fields[at] ?? '';
    if (!field.startsWith(':')) {
      all.push(new Map());
      continue;
    }
    const [, mode = '', , id = '', status] = field.split(' ');
    all.at(-1)?.set(fields[++at] ?? '', status === 'D' ? null : { mode, id });
  }
  return all;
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

export async function isAncestor(store: Store, ancestor: string, descendant: string): Promise<boolean> {
  return (
    ancestor === descendant || (await store.tryGit(['merge-base', '--is-ancestor', ancestor, descendant])).code === 0
  );
}
