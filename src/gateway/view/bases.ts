import { CommitGraph } from '../../git/commit-graph.ts';
import { parseObjectText, targetOfTag } from '../../git/commit-text.ts';
import { commitsBetween } from '../../git/history.ts';
import type { ObjectReader } from '../../git/object-reader.ts';
import { BASE_OPTION } from '../../policy/push-options.ts';
import { failed } from '../../support/errors.ts';
import { shellQuote } from '../../support/text.ts';
import { pastTips } from './past-tips.ts';
import { GraftRefused } from './refused.ts';
import type { Sight } from './view.ts';

const MOST_NAMED = 5;
/** Indexing a view's whole history takes as long as searching it some dozens of times. */
const MOST_SEARCHES = 10;
const shortName = (ref: string): string => ref.replace(/^refs\/(heads|tags)\//, '');

function once<Value>(make: () => Value): () => Value {
  let made: { value: Value } | undefined;
  return () => {
    made ??= { value: make() };
    return made.value;
  };
}

/**
 * Many real commits share one view commit: the one that made it, and the hidden ones after it on any branch. Git does
 * not say which ref the agent started from, so this finds the one that a push can stand on, or refuses.
 */
export class Bases {
  /** For the pusher, where another ref could have been meant. */
  readonly notes = new Set<string>();
  /** The refs that the push's options name. */
  readonly named: string[];
  private readonly sight: Sight;
  private readonly reader: ObjectReader;
  private readonly signal: AbortSignal;
  private readonly guessed = new Map<string, string>();
  private searches = 0;

  constructor(sight: Sight, reader: ObjectReader, options: readonly string[], signal: AbortSignal) {
    this.sight = sight;
    this.reader = reader;
    this.signal = signal;
    this.named = options
      .filter((option) => option.startsWith(BASE_OPTION))
      .map((option) => {
        const ref = this.refCalled(option.slice(BASE_OPTION.length));
        if (ref) return ref;
        throw new GraftRefused({
          reason: `${option} names no branch or tag`,
          advice: 'Name one that `git ls-remote origin` lists.',
        });
      });
  }

  readonly history = once(
    async () =>
      new CommitGraph(await commitsBetween(this.sight.real.store, [...(await this.tips()).values()], [], this.signal)),
  );

  /** By view id, the real objects that became it. */
  private readonly sharers = once(() => {
    const byView = new Map<string, string[]>();
    for (const [real, view] of this.sight.graph?.viewIds ?? [])
      if (view && !byView.get(view)?.push(real)) byView.set(view, [real]);
    return byView;
  });

  /** By each ref of the view, its real commit. */
  private readonly tips = once(async () => {
    const { refs, real, graph } = this.sight;
    const peel = async (id: string): Promise<string> =>
      graph?.commits.has(graph.viewOf(id) ?? '')
        ? id
        : peel(targetOfTag(parseObjectText((await this.reader.read(id)).data)));
    return new Map(
      await Promise.all([...refs.keys()].map(async (ref) => [ref, await peel(real.refs.get(ref) ?? '')] as const)),
    );
  });

  private readonly refsAt = once(async () => {
    const byCommit = new Map<string, string[]>();
    for (const [ref, id] of await this.tips()) if (!byCommit.get(id)?.push(ref)) byCommit.set(id, [ref]);
    return byCommit;
  });

  private readonly pastTips = once(() => pastTips(this.sight.store));

  private readonly realTags = once(
    () => new Map([...this.sight.refs].map(([ref, id]) => [id, this.sight.real.refs.get(ref)])),
  );

  /** The real tag object, for one that the view shows already. */
  realTag(viewId: string): string | undefined {
    return this.realTags().get(viewId);
  }

  /** The real commit for a commit of the view on which `ref` is to stand. `merged` is the name that a merge gives it. */
  async realCommit(viewId: string, ref: string, merged?: string): Promise<string> {
    const own = ref.startsWith('refs/heads/') ? this.sight.real.refs.get(ref) : undefined;
    if (own && this.named.length === 0 && this.sight.graph?.viewOf(own) === viewId) return own;
    const sharers = this.sharersOf(viewId);
    if (sharers.length === 1 && sharers[0]) return sharers[0];

    // A branch keeps the hidden commits that it has, whatever is named.
    let kept: string | undefined;
    if (own) {
      const history = await this.history();
      kept = history.ordered(sharers).findLast((id) => history.holds(own, id));
    }
    for (const name of [(merged && this.refCalled(merged)) || [], this.named].flat()) {
      const id = await this.onRef(name, sharers);
      if (id && (!kept || (await this.history()).holds(id, kept))) return id;
    }
    const found = kept ?? this.guessed.get(viewId) ?? (await this.guess(viewId, sharers));
    if (!kept) this.guessed.set(viewId, found);
    return found;
  }

  ambiguous(viewId: string, refs: readonly string[]): GraftRefused {
    const names = [...new Set(refs)].slice(0, MOST_NAMED).map(shortName);
    return new GraftRefused({
      reason: `${viewId.slice(0, 12)} is ambiguous: ${names.join(', ')} have it, and differ outside this view`,
      advice: `Name the branch or tag that you started from, as in: git push -o ${shellQuote(BASE_OPTION + names[0])} ...`,
    });
  }

  private sharersOf(viewId: string): string[] {
    if (++this.searches > MOST_SEARCHES) return this.sharers().get(viewId) ?? [];
    const found: string[] = [];
    this.sight.graph?.viewIds.forEach((view, real) => {
      if (view === viewId) found.push(real);
    });
    return found;
  }

  private refCalled(name: string): string | undefined {
    return [name, name.replace(/^[^/]+\//, '')]
      .flatMap((each) => [each, `refs/heads/${each}`, `refs/tags/${each}`])
      .find((ref) => this.sight.refs.has(ref));
  }

  /** Where the ref stands, or else stood when it was last shown there, or else the commit in its history that made it. */
  private async onRef(ref: string, sharers: readonly string[]): Promise<string | undefined> {
    const tip = (await this.tips()).get(ref) ?? '';
    if (sharers.includes(tip)) return tip;
    const history = await this.history();
    const held = history.ordered(sharers).filter((id) => history.below(tip).has(id));
    return held.findLast((id) => this.pastTips().get(id)?.includes(ref)) ?? held[0];
  }

  /** Of the places that the agent may have started from, takes the one that all the others build on. */
  private async guess(viewId: string, sharers: readonly string[]): Promise<string> {
    const [tips, refsAt] = await Promise.all([this.tips(), this.refsAt()]);
    const { head = '' } = this.sight;
    const main = tips.get(head) ?? '';
    const current = sharers.filter((id) => refsAt.has(id));
    if (current.length === 1 && current[0] === main) return main;

    const history = await this.history();
    const live = history.ordered(sharers);
    if (live.length === 0) throw failed('the repo changed during the push', 'Fetch, and push again.');
    const isMerged = (id: string): boolean => history.below(main).has(id);
    const starts = new Map<string, string>();
    // Beside the default branch's tip, only the refs that still stand here are rivals.
    if (!current.includes(main))
      for (const id of live) for (const ref of this.pastTips().get(id) ?? []) if (tips.has(ref)) starts.set(ref, id);
    for (const id of current) for (const ref of refsAt.get(id) ?? []) starts.set(ref, id);

    const holders = once(() => {
      const above = history.above(live);
      return [...tips].filter(([, tip]) => above.has(tip));
    });
    const bringsNothing = (id: string): boolean => {
      if (isMerged(id)) return true;
      const above = history.above([id]);
      return holders().every(([, tip]) => above.has(tip));
    };
    const places = history.ordered(starts.values());
    const [first = live.find(isMerged) ?? live[0] ?? ''] = places;
    const agreed = places.every((id) => history.holds(id, first)) && (!current.includes(main) || first === main);
    const shownEarlier = live.filter((id) => this.pastTips().has(id) && history.holds(first, id)).reverse();
    const base = agreed ? [first, ...shownEarlier].find(bringsNothing) : undefined;
    if (!base) {
      const likeliest = [...holders().filter(([ref]) => ref === head), ...starts, ...holders()];
      throw this.ambiguous(
        viewId,
        likeliest.map(([ref]) => ref),
      );
    }
    const [ahead] = [...starts].find(([, id]) => id !== base) ?? [];
    if (ahead) {
      const name = shortName(ahead);
      this.notes.add(
        `what ${name} has outside this view was left out. To build on that, push a new ref with -o ${shellQuote(BASE_OPTION + name)}`,
      );
    }
    return base;
  }
}
