import { type Extent, Glob } from './glob.ts';

/** An empty granting list (`read`, `write`) grants everything. `deny` beats both. */
export interface PathLimits {
  read: readonly string[];
  write: readonly string[];
  deny: readonly string[];
  readOnly: readonly string[];
}

const limiting = (patterns: readonly string[]): boolean =>
  patterns.length > 0 && !patterns.some((each) => each === '*' || each === '**');
const sorted = (patterns: readonly string[]): string[] => [...new Set(patterns)].sort();

/** Several sets of limits at once, such as a token's and its user's: a path must pass them all. */
export class PathRules {
  /** The same for any rules that list the same hidden files, whatever they say of writing. Empty when nothing is hidden. */
  readonly viewKey: string;
  readonly limitsWrites: boolean;
  private readonly reads: Glob[][];
  private readonly writes: Glob[][];
  private readonly denied: Glob[];
  private readonly closed: Glob[];

  constructor(layers: readonly PathLimits[]) {
    const granting = (list: 'read' | 'write'): string[][] =>
      layers.map((layer) => sorted(layer[list])).filter(limiting);
    const compile = (patterns: string[]): Glob[] => patterns.map((pattern) => new Glob(pattern, 'grant'));
    const deny = sorted(layers.flatMap((layer) => layer.deny));
    this.reads = granting('read').map(compile);
    this.writes = granting('write').map(compile);
    this.denied = deny.map((pattern) => new Glob(pattern, 'restrict'));
    this.closed = [
      ...this.denied,
      ...layers.flatMap((layer) => layer.readOnly).map((pattern) => new Glob(pattern, 'restrict')),
    ];
    const reads = sorted(granting('read').map((patterns) => JSON.stringify(patterns)));
    this.viewKey = reads.length + deny.length > 0 ? JSON.stringify([reads, deny]) : '';
    this.limitsWrites = this.reads.length + this.writes.length + this.closed.length > 0;
  }

  get hides(): boolean {
    return this.viewKey !== '';
  }

  canRead(path: string): boolean {
    return !this.denied.some((glob) => glob.covers(path)) && grants(this.reads, path);
  }

  /** A file or link in the place of a folder that leads to closed paths would stand in for them, so it is closed too. */
  canWrite(path: string): boolean {
    return (
      !this.closed.some((glob) => glob.covers(path) || glob.leadsThrough(path)) &&
      grants(this.reads, path) &&
      grants(this.writes, path)
    );
  }

  /** How much of what may lie below a folder can be read. */
  readableBelow(folder: string): Extent {
    const denied = widest(this.denied, folder);
    const granted = this.reads.map((globs) => widest(globs, folder));
    if (denied === 'all' || granted.includes('none')) return 'none';
    return denied === 'none' && !granted.includes('some') ? 'all' : 'some';
  }
}

function grants(lists: readonly Glob[][], path: string): boolean {
  return lists.every((globs) => globs.some((glob) => glob.covers(path)));
}

function widest(globs: readonly Glob[], folder: string): Extent {
  const extents = globs.map((glob) => glob.below(folder));
  return (['all', 'some'] as const).find((extent) => extents.includes(extent)) ?? 'none';
}
