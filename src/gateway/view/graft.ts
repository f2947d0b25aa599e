import { setImmediate } from 'node:timers/promises';
import {
  type CommitText,
  encodeCommit,
  encodeObjectText,
  parseCommit,
  parseObjectText,
  retargetTag,
  targetOfTag,
} from '../../git/commit-text.ts';
import { type Changes, footingOf, pathText } from '../../git/history.ts';
import { mergeOutcome } from '../../git/merge.ts';
import type { ObjectReader } from '../../git/object-reader.ts';
import { idOf, looseSink } from '../../git/objects.ts';
import { nullIdOf, type Store } from '../../git/store.ts';
import { editTree, PathClash, type TreeTools } from '../../git/tree.ts';
import type { Push } from '../../policy/access.ts';
import { isNullId, type RefUpdate } from '../../policy/refs.ts';
import { newTips } from '../push/changes/changes.ts';
import { type NewCommit, pathRefusal } from '../push/path-check.ts';
import { Bases } from './bases.ts';
import { PARKED, signatureHeader, ViewFilter } from './filter.ts';
import { ViewGraph } from './graph.ts';
import { GraftRefused } from './refused.ts';
import { isViewRef, type Sight } from './view.ts';

/** What git writes when it merges one branch or tag. */
const mergeSubject = /^\n\nMerge (?:(?:remote-tracking )?branch|tag) '([^'\n]+)'/;

export interface GraftedPush {
  updates: RefUpdate[];
  /** The refs whose real history is known to only grow. */
  forward: ReadonlySet<string>;
  notes: string[];
  /** The tips of the forge's refs that the real commits stand on, if they stand on nothing else. */
  footing: string[] | undefined;
}

/**
 * Turns updates of a view into updates of the real repo. `store` reads the pushed objects and the mirror, and takes
 * the real commits. Throws `GraftRefused` unless the view of the result is exactly what was pushed.
 */
export async function graftPush(
  store: Store,
  reader: ObjectReader,
  { sight, commits }: { sight: Sight; commits: readonly NewCommit[] },
  { updates, options }: Push,
  signal: AbortSignal,
): Promise<GraftedPush> {
  const bases = new Bases(sight, reader, options, signal);
  const grafter = new Grafter(store, sight, commits, bases, { reader, sink: looseSink(store), format: store.format });
  // A branch that exists settles where its new commits go, and the new refs of the push follow it.
  const settles = ({ ref }: RefUpdate): number => Number(isBranchOf(sight, ref));
  const real = new Map<RefUpdate, RefUpdate>();
  for (const update of updates.toSorted((a, b) => settles(b) - settles(a))) {
    // A ref to a known commit waits for nothing, so a hang-up would not be heard among thousands of them.
    await setImmediate(undefined, { signal });
    real.set(update, await grafter.graft(update, signal));
  }
  const made = [...grafter.realParents].map(([id, parents]) => ({ id, parents }));
  const footing = footingOf(made, newTips([...real.values()]));
  const forgeTips = new Set(sight.real.refs.values());
  return {
    updates: updates.flatMap((each) => real.get(each) ?? []),
    footing: footing?.every((id) => forgeTips.has(id)) ? footing : undefined,
    forward: grafter.forward,
    notes: [...bases.notes],
  };
}

const isBranchOf = ({ real }: Sight, ref: string): boolean => ref.startsWith('refs/heads/') && real.refs.has(ref);

class Grafter {
  readonly forward = new Set<string>();
  private readonly store: Store;
  private readonly sight: Sight;
  private readonly tools: TreeTools;
  private readonly known: ViewGraph;
  private readonly commits: ReadonlyMap<string, NewCommit>;
  private readonly bases: Bases;
  /** By view id and real parents, since two branches may take one commit on top of different hidden work. */
  private readonly grafted = new Map<string, string>();
  /** By view id, the real commits that it became, each with the first ref that took it. */
  private readonly placed = new Map<string, Map<string, string>>();
  /** Of the real commits that were made here. */
  readonly realParents = new Map<string, string[]>();
  /** Filters what was grafted without storing it, to check the round trip. */
  private readonly trial: ViewFilter;

  constructor(store: Store, sight: Sight, commits: readonly NewCommit[], bases: Bases, tools: TreeTools) {
    this.bases = bases;
    this.store = store;
    this.sight = sight;
    this.tools = tools;
    this.known = sight.graph ?? new ViewGraph();
    this.commits = new Map(commits.map((commit) => [commit.id, commit]));
    this.trial = new ViewFilter(sight.rules, new ViewGraph(this.known), {
      ...tools,
      sink: (object) => idOf(object, tools.format),
    });
  }

  async graft({ ref, oldId, newId }: RefUpdate, signal: AbortSignal): Promise<RefUpdate> {
    if (!isViewRef(ref)) throw new GraftRefused({ ref, reason: 'only branches and tags can be pushed from a view' });
    const realOld = this.sight.real.refs.get(ref);
    const update = { ref, oldId: realOld ?? nullIdOf(this.store.format), newId };
    if (isNullId(newId)) return update;

    let realNew = await this.realObject(newId, ref, signal);
    if (realOld && isBranchOf(this.sight, ref)) {
      if (await this.holds(realNew, realOld)) this.forward.add(ref);
      else if (isNullId(oldId) || this.holdsInView(newId, oldId)) {
        realNew = await this.join(realNew, realOld, newId);
        this.forward.add(ref);
      }
    }
    await this.checkRoundTrip(realNew, newId);
    return { ...update, newId: realNew };
  }

  private async holds(realTip: string, realId: string): Promise<boolean> {
    const reached = new Set([realTip]);
    for (const id of reached) for (const parent of this.realParents.get(id) ?? []) reached.add(parent);
    if (reached.has(realId)) return true;
    const history = await this.bases.history();
    return [...reached].some((id) => history.holds(id, realId));
  }

  private holdsInView(tip: string, viewId: string): boolean {
    const floor = this.known.commit(viewId).generation;
    const reached = new Set([tip]);
    for (const id of reached) {
      const old = this.known.commits.get(id);
      const parents = old ? (old.generation > floor ? old.parents : []) : this.commits.get(id)?.parents;
      for (const parent of parents ?? []) reached.add(parent);
    }
    return reached.has(viewId);
  }

  private async realObject(id: string, ref: string, signal: AbortSignal): Promise<string> {
    if (!this.commits.has(id) && !this.known.commits.has(id)) {
      const tag = parseObjectText((await this.tools.reader.read(id)).data);
      const shown = this.bases.realTag(id);
      if (shown) return shown;
      const target = await this.realObject(targetOfTag(tag), ref, signal);
      return this.tools.sink({ type: 'tag', data: encodeObjectText(retargetTag(tag, target)) });
    }

    const real = new Map<string, string>();
    const needed = new Set([id]);
    for (const each of needed) {
      const placed = isBranchOf(this.sight, ref) ? undefined : this.placeOf(each);
      if (placed) real.set(each, placed);
      else for (const parent of this.commits.get(each)?.parents ?? []) needed.add(parent);
    }
    for (const commit of this.commits.values()) {
      if (!needed.has(commit.id) || real.has(commit.id)) continue;
      signal.throwIfAborted();
      const parents = await this.parentsFor(commit, ref, real);
      const key = [commit.id, ...parents].join();
      const made = this.grafted.get(key) ?? (await this.graftCommit(commit, parents));
      this.grafted.set(key, made);
      real.set(commit.id, made);
      const places = this.placed.get(commit.id) ?? new Map<string, string>();
      this.placed.set(commit.id, places.has(made) ? places : places.set(made, ref));
    }
    return real.get(id) ?? this.bases.realCommit(id, ref);
  }

  /** Where an earlier ref of this push put a new commit. */
  private placeOf(viewId: string): string | undefined {
    const places = [...(this.placed.get(viewId) ?? [])];
    const [real] = (places.length > 1 ? places.find(([, ref]) => this.bases.named.includes(ref)) : places[0]) ?? [];
    if (real || places.length === 0) return real;
    throw this.bases.ambiguous(
      viewId,
      places.map(([, ref]) => ref),
    );
  }

  private async parentsFor(commit: NewCommit, ref: string, real: ReadonlyMap<string, string>): Promise<string[]> {
    if (commit.parents.length === 0) {
      // What starts the view goes on top of a history that is all hidden.
      const { head = '', refs } = this.sight.real;
      const below = refs.get(isBranchOf(this.sight, ref) ? ref : head);
      return below && this.known.viewOf(below) === null ? [below] : [];
    }
    const message = commit.parents.length === 2 ? (await this.readCommit(commit.id)).rest : '';
    const names = [undefined, mergeSubject.exec(message)?.[1]];
    const parents: string[] = [];
    for (const [index, parent] of commit.parents.entries())
      parents.push(real.get(parent) ?? (await this.bases.realCommit(parent, ref, pathText(names[index] ?? ''))));
    return parents;
  }

  private async graftCommit({ id, changes }: NewCommit, parents: string[]): Promise<string> {
    const view = await this.readCommit(id);
    const tree = await this.realTree(id, parents, changes);
    const untouched = tree === view.tree && parents.join() === view.parents.join();
    const headers = view.headers.map((line) => (!untouched && signatureHeader.test(line) ? PARKED + line : line));
    const real = this.tools.sink({ type: 'commit', data: encodeCommit({ ...view, tree, parents, headers }) });
    this.realParents.set(real, parents);
    await this.trial.addCommits([real]);
    await this.checkRoundTrip(real, id);
    return real;
  }

  /** The view moves forward, but the real branch has hidden commits that the new tip lacks. This merge vanishes in the view. */
  private async join(realNew: string, realOld: string, viewId: string): Promise<string> {
    const { headers } = await this.readCommit(realNew);
    const committer = headers.find((line) => line.startsWith('committer ')) ?? '';
    const parents = [realNew, realOld];
    const merge = {
      tree: await this.realTree(viewId, parents, new Map()),
      parents,
      headers: [committer.replace('committer', 'author'), committer],
      rest: '\n\nMerge a push from a view\n',
    };
    const real = this.tools.sink({ type: 'commit', data: encodeCommit(merge) });
    await this.trial.addCommits([real]);
    return real;
  }

  /** The first parent's tree, with the visible changes made and the other parents' hidden ones merged in. */
  private async realTree(viewId: string, parents: readonly string[], visible: Changes): Promise<string> {
    const conflict = new GraftRefused({
      reason: `${viewId.slice(0, 12)} joins branches that conflict outside this view`,
      advice: 'Rebase or cherry-pick in place of merging, or have someone with full access do the merge.',
    });
    const hidden = await mergeOutcome(this.store, parents, (path) => !this.sight.rules.canRead(pathText(path)));
    if (hidden.conflicts.length > 0) throw conflict;
    const base = parents[0] && (await this.readCommit(parents[0])).tree;
    try {
      const tree = await editTree(this.tools, base, new Map([...visible, ...hidden.changes]));
      return tree ?? this.tools.sink({ type: 'tree', data: Buffer.alloc(0) });
    } catch (error) {
      if (!(error instanceof PathClash)) throw error;
      const path = [...visible.keys()].find((each) => `${each}/`.startsWith(`${error.path}/`));
      throw path === undefined ? conflict : new GraftRefused(pathRefusal(viewId, path));
    }
  }

  private async checkRoundTrip(realId: string, viewId: string): Promise<void> {
    if ((await this.trial.addTip(realId)) === viewId) return;
    throw new GraftRefused({
      reason: `${viewId.slice(0, 12)} would come back from the forge with another id`,
      advice:
        'That happens to a signed tag, a tree with an empty folder, and a merge that brings nothing. Leave it out.',
    });
  }

  private async readCommit(id: string): Promise<CommitText> {
    return parseCommit((await this.tools.reader.read(id)).data);
  }
}
