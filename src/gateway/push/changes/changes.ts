import { CommitGraph } from '../../../git/commit-graph.ts';
import {
  type Changes,
  type Commit,
  commitsBetween,
  diffAll,
  expectCommitsBetween,
  expectDiffs,
  footingOf,
  pathText,
  peel,
} from '../../../git/history.ts';
import { revisionRange, type Store } from '../../../git/store.ts';
import type { RefChanges } from '../../../policy/push-verdict.ts';
import { isNullId, type RefUpdate } from '../../../policy/refs.ts';
import { findDropped } from './dropped.ts';
import { type ChangedCommit, everyPath, type HeldPush, Inspection, type PathFilter, pathsOf } from './inspection.ts';
import { type Move, plainMoves, traceMoves } from './moves.ts';

/** What a push does to one ref. `force` and `paths` are the policy's facts. */
export interface RefChange extends RefChanges {
  /** The commits that the ref leads to, before and after. Their diff is the ref's patch. */
  from: string | undefined;
  to: string | undefined;
  /** Parents first, whether or not the forge has them. A created or deleted ref is compared with the default branch. */
  gained: ChangedCommit[];
  lost: ChangedCommit[];
  /** What differs between `from` and `to`, when there are both. */
  net: Changes;
}

export interface ChangesOptions {
  signal?: AbortSignal | undefined;
  /** The objects from before the push. What is not there is new for certain, which spares a walk of all history. */
  before?: Store;
  /** Refs that the pusher moved to a commit that the forge has, though the gateway may have put a merge on top. */
  bareMoves?: ReadonlySet<string>;
}

/**
 * What does this push change? Write rules, the policy, approvals and `x1 policy check --push` all ask here. Each part of
 * the answer is worked out when it is asked for, by a number of git processes that does not grow with refs or commits.
 */
export function changesOfPush(push: HeldPush, options: ChangesOptions = {}): PushChanges {
  return new PushChanges(push, options);
}

/** Starts the processes that nearly every answer needs, while the push's objects are still on their way to `store`. */
export function expectChanges({ store, refs }: Pick<HeldPush, 'store' | 'refs'>, signal: AbortSignal): void {
  expectCommitsBetween(store, [...refs.values()], signal);
  expectDiffs(store, signal);
}

class PushChanges {
  readonly push: HeldPush;
  private readonly inspection: Inspection;
  private readonly before: Store | undefined;
  private readonly bareMoves: ReadonlySet<string> | undefined;
  private listing: Promise<CommitGraph> | undefined;
  private confirming: Promise<readonly Commit[]> | undefined;
  private tracing: Promise<Map<string, RefChange>> | undefined;

  constructor(push: HeldPush, { signal, before, bareMoves }: ChangesOptions) {
    this.push = push;
    this.inspection = new Inspection(push, signal);
    this.before = before;
    this.bareMoves = bareMoves;
  }

  /** The forge's commits that the new ones stand on. Absent when a ref is set to anything but a new commit. */
  async footing(): Promise<string[] | undefined> {
    return footingOf((await this.listed()).commits, newTips(this.push.updates));
  }

  /** The commits that no ref of the forge has, parents first. Every new blob is in their `changes`. */
  async added(cares = everyPath): Promise<ChangedCommit[]> {
    return this.inspection.describe(await this.confirmed(), cares);
  }

  /** Quicker than `added`, but wrong clocks can make it list some of the forge's commits too. */
  async addedAtMost(cares: PathFilter): Promise<ChangedCommit[]> {
    return this.inspection.describe((await this.listed()).commits, cares);
  }

  /** The updates that would point a ref at a tree or a blob. */
  async leadingToNoCommit(): Promise<RefUpdate[]> {
    const listed = await this.listed();
    const unsure = this.push.updates.filter(({ newId }) => !isNullId(newId) && !listed.get(newId));
    const peeled = await peel(
      this.push.store,
      unsure.map(({ newId }) => newId),
      this.inspection.signal,
    );
    return unsure.filter(({ newId }) => !peeled.has(newId));
  }

  /** By ref, the commits whose changes no ref would keep, as commits or as equal changes. */
  async dropped(cares = everyPath): Promise<Map<string, ChangedCommit[]>> {
    return findDropped(this.inspection, cares, await this.growing());
  }

  /** The refs that gain new commits on top of what they had. */
  async growing(): Promise<Set<string>> {
    const listed = await this.listed();
    const forward = this.push.updates.filter(
      ({ oldId, newId }) => !isNullId(oldId) && listed.between([newId]).some(({ parents }) => parents.includes(oldId)),
    );
    return new Set(forward.map(({ ref }) => ref));
  }

  byRef(): Promise<ReadonlyMap<string, RefChange>> {
    this.tracing ??= this.trace();
    return this.tracing;
  }

  private listed(): Promise<CommitGraph> {
    const { store, updates, refs } = this.push;
    this.listing ??= commitsBetween(store, newTips(updates), [...refs.values()], this.inspection.signal).then(
      (commits) => new CommitGraph(commits),
    );
    return this.listing;
  }

  private confirmed(): Promise<readonly Commit[]> {
    this.confirming ??= this.listed().then(async ({ commits }) => {
      const { signal } = this.inspection;
      const ids = commits.map(({ id }) => id);
      if (ids.length === 0 || (this.before && (await peel(this.before, ids, signal)).size === 0)) return commits;
      const input = revisionRange([...this.push.refs.values()], []);
      const reached = new Set((await this.push.store.git(['rev-list', '--stdin'], { input, signal })).split('\n'));
      return commits.filter(({ id }) => !reached.has(id));
    });
    return this.confirming;
  }

  private async trace(): Promise<Map<string, RefChange>> {
    const { inspection } = this;
    const plain = plainMoves(inspection, await this.listed());
    const moves = plain ?? (await traceMoves(inspection));
    const fresh = new Set((plain ? (await this.listed()).commits : await this.confirmed()).map(({ id }) => id));
    const described = await inspection.describeById(
      moves.flatMap(({ gained, lost }) => [...gained, ...lost]),
      everyPath,
    );
    const describe = (commits: readonly Commit[]): ChangedCommit[] =>
      commits.flatMap(({ id }) => described.get(id) ?? []);
    const nets = await this.netChanges(moves, described);
    const deletes = moves.some(({ to, lost }) => !to && lost.length > 0);
    const dropped = deletes ? await this.dropped() : undefined;

    return new Map(
      moves.map((move) => {
        const { update, from, to } = move;
        const change = {
          from,
          to,
          gained: describe(move.gained),
          lost: describe(move.lost),
          net: nets.get(move) ?? new Map(),
        };
        const paths = to
          ? countedPaths(change, describe(move.unmerged), fresh, !fresh.has(to) || this.bareMoves?.has(update.ref))
          : pathsOf(dropped?.get(update.ref) ?? []);
        const replaces = !isNullId(update.oldId) && !isNullId(update.newId);
        const force = replaces && (update.ref.startsWith('refs/tags/') || !from || !to || move.lost.length > 0);
        return [update.ref, { ...change, force, paths: [...paths].map(pathText).sort() }];
      }),
    );
  }

  private async netChanges(
    moves: readonly Move[],
    described: ReadonlyMap<string, ChangedCommit>,
  ): Promise<Map<Move, Changes | undefined>> {
    const ofOneCommit = ({ from, to = '' }: Move): Changes | undefined => {
      const tip = described.get(to);
      return tip?.parents[0] === from ? tip?.changes : undefined;
    };
    const both = moves.filter(({ from, to }) => from && to);
    const unread = both.filter((move) => !ofOneCommit(move));
    const diffs = await diffAll(
      this.push.store,
      unread.map(({ from, to = '' }) => [to, from]),
      this.inspection.signal,
    );
    return new Map([
      ...both.map((move) => [move, ofOneCommit(move)] as const),
      ...unread.map((move, at) => [move, diffs[at]] as const),
    ]);
  }
}

export type { PushChanges };

export const newTips = (updates: readonly RefUpdate[]): string[] =>
  updates.map(({ newId }) => newId).filter((id) => !isNullId(id));

/** The paths that the policy holds against a ref that is created or moved. */
function countedPaths(
  { from, gained, lost, net }: Omit<RefChange, keyof RefChanges>,
  unmerged: readonly ChangedCommit[],
  fresh: ReadonlySet<string>,
  bare = false,
): Set<string> {
  const written = pathsOf(gained.filter(({ id }) => fresh.has(id)));
  if (!from) return written;
  const [gainedPaths, lostPaths] = [pathsOf(gained), pathsOf(lost)];
  // Work that catches up with the default branch is not charged with it. A bare move has no other purpose.
  const taken = bare ? [...gainedPaths, ...net.keys()] : pathsOf(unmerged);
  const replayed = (path: string): boolean => gainedPaths.has(path) && lostPaths.has(path) && !net.has(path);
  return new Set([...written, ...[...taken, ...lostPaths].filter((path) => !replayed(path))]);
}
