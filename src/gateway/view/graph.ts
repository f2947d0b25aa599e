import { failed } from '../../support/errors.ts';

export interface ViewCommit {
  tree: string;
  parents: string[];
  /** Greater than that of every ancestor. */
  generation: number;
}

/** Which view object each real commit or tag became, and the shape of the view's history. */
export class ViewGraph {
  /** Null where all of the history so far is hidden. */
  readonly viewIds = new Map<string, string | null>();
  readonly commits = new Map<string, ViewCommit>();
  /** Real ids whose whole history is mapped. */
  tips: string[] = [];
  private readonly base: ViewGraph | undefined;

  /** With a `base`, it holds only what is added on top, so that work can be thrown away. */
  constructor(base?: ViewGraph) {
    this.base = base;
  }

  viewOf(realId: string): string | null | undefined {
    return this.viewIds.has(realId) ? this.viewIds.get(realId) : this.base?.viewOf(realId);
  }

  /** Most history is behind these. A listing that stops at them alone spares git the reading of every annotated tag. */
  get commitTips(): string[] {
    return this.tips.filter((id) => {
      const view = this.viewOf(id);
      return !view || this.commits.has(view);
    });
  }

  commit(viewId: string): ViewCommit {
    const found = this.commits.get(viewId) ?? this.base?.commit(viewId);
    if (!found)
      throw failed("the view's cache is damaged", "Delete the folder cache in x1's state, and it is built again.");
    return found;
  }

  /** Whether `side` reaches a commit that `main` does not, and that is no merge. */
  addsWork(side: string, main: string): boolean {
    // Both histories are walked newest first, so a commit is looked at only after all that could reach it.
    const reachedByMain = new Map([
      [side, side === main],
      [main, true],
    ]);
    const queue = [...reachedByMain.keys()].sort((a, b) => this.commit(a).generation - this.commit(b).generation);
    while (queue.some((id) => !reachedByMain.get(id))) {
      const id = queue.pop() ?? '';
      const shared = reachedByMain.get(id) ?? false;
      const { parents } = this.commit(id);
      if (!shared && parents.length < 2) return true;
      for (const parent of parents) {
        if (!reachedByMain.has(parent)) {
          const { generation } = this.commit(parent);
          queue.splice(queue.findLastIndex((each) => this.commit(each).generation <= generation) + 1, 0, parent);
        }
        reachedByMain.set(parent, shared || (reachedByMain.get(parent) ?? false));
      }
    }
    return false;
  }

  absorb(added: ViewGraph): void {
    for (const [id, commit] of added.commits) this.commits.set(id, commit);
    for (const [real, view] of added.viewIds) this.viewIds.set(real, view);
    this.tips = added.tips;
  }
}
