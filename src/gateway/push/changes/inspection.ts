import { setImmediate } from 'node:timers/promises';
import { type Changes, type Commit, diffAll } from '../../../git/history.ts';
import { mergeOutcomes, sameEntry } from '../../../git/merge.ts';
import type { Store } from '../../../git/store.ts';
import type { RefUpdate } from '../../../policy/refs.ts';
import type { Snapshot } from '../../cache/mirror.ts';

/** A push whose objects are at hand, beside the refs that it is pushed onto. */
export interface HeldPush extends Omit<Snapshot, 'store'> {
  store: Store;
  updates: readonly RefUpdate[];
}

export interface ChangedCommit extends Commit {
  /** From the first parent, with the id of each new blob. */
  changes: Changes;
  /** What it changes itself, as bytes: for a merge, where it differs from what git would merge, or git could not. */
  paths: string[];
}

/** Picks paths, given as bytes. */
export type PathFilter = (path: string) => boolean;

export const everyPath: PathFilter = () => true;

/** Reads what the commits around one push change. Git compares each commit with its parent only once. */
export class Inspection {
  readonly push: HeldPush;
  readonly signal: AbortSignal | undefined;
  private readonly diffs = new Map<string, Changes>();

  constructor(push: HeldPush, signal?: AbortSignal) {
    this.push = push;
    this.signal = signal;
  }

  /** Between the refs of a large push, lets other requests be served and an abort be heard. */
  breathe(): Promise<void> {
    return setImmediate(undefined, { signal: this.signal });
  }

  /** Their `paths` hold only what `cares` picks, which spares most merges a trial. */
  async describe(commits: readonly Commit[], cares: PathFilter): Promise<ChangedCommit[]> {
    const { store } = this.push;
    const unread = commits.filter(({ id }) => !this.diffs.has(id));
    const diffs = await diffAll(
      store,
      unread.map(({ id, parents }) => [id, parents[0]]),
      this.signal,
    );
    for (const [at, { id }] of unread.entries()) this.diffs.set(id, diffs[at] ?? new Map());

    const outcomes = await mergeOutcomes(
      store,
      commits.map(({ parents }) => parents),
      cares,
      this.signal,
    );
    return commits.map((commit, at) => {
      const changes: Changes = this.diffs.get(commit.id) ?? new Map();
      const merged: Changes = outcomes[at]?.changes ?? new Map();
      const altered = [...changes.keys(), ...merged.keys()].filter(
        (path) => cares(path) && !sameEntry(changes.get(path), merged.get(path)),
      );
      return { ...commit, changes, paths: [...new Set([...altered, ...(outcomes[at]?.conflicts ?? [])])] };
    });
  }

  /** For the commits of many refs, which may share some. */
  async describeById(commits: readonly Commit[], cares: PathFilter): Promise<Map<string, ChangedCommit>> {
    const described = await this.describe([...new Set(commits)], cares);
    return new Map(described.map((commit) => [commit.id, commit]));
  }
}

export const pathsOf = (commits: readonly ChangedCommit[]): Set<string> =>
  new Set(commits.flatMap(({ paths }) => paths));
