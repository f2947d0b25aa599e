import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { failed } from '../support/errors.ts';
import { makePrivateDir, readFileIfPresent, writePrivateFile } from '../support/files.ts';
import { sha256 } from '../support/tokens.ts';

export interface ViewCommit {
  tree: string;
  parents: string[];
  /** Greater than that of every ancestor. */
  generation: number;
}

const MOST_SEGMENTS = 64;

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

/**
 * Keeps a graph on disk as files that are written whole and never changed. The mapping is a pure function, so
 * processes that extend it at once only repeat each other, and need no lock.
 */
export class GraphFiles {
  graph = new ViewGraph();
  private readonly dir: string;
  private loaded = new Set<string>();

  constructor(dir: string) {
    this.dir = dir;
  }

  /** Reads what other processes have added. Starts again when files are gone: the view was deleted or compacted. */
  refresh(): void {
    const names = readdirSync(makePrivateDir(this.dir))
      .filter((name) => name.endsWith('.map'))
      .sort();
    if ([...this.loaded].some((name) => !names.includes(name))) {
      this.graph = new ViewGraph();
      this.loaded = new Set();
    }
    for (const name of names.filter((each) => !this.loaded.has(each))) {
      const text = readFileIfPresent(join(this.dir, name));
      if (text === undefined) {
        this.refresh();
        return;
      }
      this.graph.absorb(decode(text));
      this.loaded.add(name);
    }
  }

  /** Call it only once the objects that `added` names are in the store. */
  append(added: ViewGraph): void {
    const compacts = this.loaded.size >= MOST_SEGMENTS;
    this.graph.absorb(added);
    const text = encode(compacts ? this.graph : added);
    const name = `${Date.now()}-${sha256(text).slice(0, 12)}.map`;
    writePrivateFile(join(this.dir, name), text);
    if (compacts) {
      for (const old of this.loaded) rmSync(join(this.dir, old), { force: true });
      this.loaded.clear();
    }
    this.loaded.add(name);
  }
}

function encode({ tips, commits, viewIds }: ViewGraph): string {
  return [
    ['t', ...tips].join(' '),
    ...[...commits].map(([id, { generation, tree, parents }]) => ['c', id, generation, tree, ...parents].join(' ')),
    ...[...viewIds].map(([real, view]) => (view ? `m ${real} ${view}` : `m ${real}`)),
  ].join('\n');
}

function decode(text: string): ViewGraph {
  const graph = new ViewGraph();
  for (const line of text.split('\n')) {
    const [kind, ...fields] = line.split(' ');
    const [id = '', second, tree = ''] = fields;
    if (kind === 'm') graph.viewIds.set(id, second ?? null);
    else if (kind === 'c') graph.commits.set(id, { generation: Number(second), tree, parents: fields.slice(3) });
    else graph.tips = fields;
  }
  return graph;
}
