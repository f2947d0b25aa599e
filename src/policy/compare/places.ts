/** A set of places in a list of rules, a bit each, so that thousands are combined in one short loop. */
export class Places {
  private readonly words: Int32Array;

  constructor(size: number) {
    this.words = new Int32Array(Math.ceil(size / 32));
  }

  add(at: number): this {
    this.words[at >> 5] = (this.words[at >> 5] ?? 0) | (1 << at);
    return this;
  }

  addAll(others: Places | readonly number[]): this {
    const { words } = this;
    if (!(others instanceof Places)) for (const at of others) this.add(at);
    else for (let at = 0; at < words.length; at++) words[at] = (words[at] ?? 0) | (others.words[at] ?? 0);
    return this;
  }

  keep(others: Places): this {
    const { words } = this;
    for (let at = 0; at < words.length; at++) words[at] = (words[at] ?? 0) & (others.words[at] ?? 0);
    return this;
  }

  /** Of the places in `concerned`, keeps only those in `passing`. */
  require(concerned: Places, passing?: Places): this {
    const { words } = this;
    for (let at = 0; at < words.length; at++)
      words[at] = (words[at] ?? 0) & (~(concerned.words[at] ?? 0) | (passing?.words[at] ?? 0));
    return this;
  }

  /** In order. */
  *[Symbol.iterator](): Generator<number> {
    for (let at = 0; at < this.words.length; at++)
      for (let word = this.words[at] ?? 0; word !== 0; word &= word - 1) yield at * 32 + 31 - Math.clz32(word & -word);
  }
}

/** With fewer, a list is quicker than a set, and much smaller. */
const MANY = 64;

/** The places that are filed under each key. All are filed before the first look-up. */
export class Shelf {
  private readonly size: number;
  private readonly all: Places;
  private readonly filed = new Map<string, number[] | Places>();
  private readonly lengths = new Set<number>();
  private sorted: string[] | undefined;

  constructor(size: number) {
    this.size = size;
    this.all = new Places(size);
  }

  file(key: string, at: number): void {
    this.all.add(at);
    const places = this.filed.get(key) ?? [];
    if (places instanceof Places) places.add(at);
    else this.filed.set(key, places.push(at) > MANY ? new Places(this.size).addAll(places) : places);
    this.lengths.add(key.length);
  }

  under(...keys: string[]): Places {
    return this.underAll(keys);
  }

  /** Those whose key the text starts with. */
  starting(text: string): Places {
    return this.underAll(this.lengthsIn(text).map((length) => text.slice(0, length)));
  }

  /** Those whose key is anywhere in the text. */
  inside(text: string): Places {
    const parts = (length: number): string[] =>
      Array.from({ length: length ? text.length - length + 1 : 1 }, (_, at) => text.slice(at, at + length));
    return this.underAll(this.lengthsIn(text).flatMap(parts));
  }

  /** Those whose key starts with the text, or the text with it. `tried` hears how many keys that took. */
  agreeing(text: string, tried: (keys: number) => void): Places {
    if (text === '') return new Places(this.size).addAll(this.all);
    this.sorted ??= [...this.filed.keys()].sort();
    const { sorted } = this;
    let first = 0;
    for (let end = sorted.length; first < end; ) {
      const middle = (first + end) >> 1;
      if ((sorted[middle] ?? '') < text) first = middle + 1;
      else end = middle;
    }
    let last = first;
    while (sorted[last]?.startsWith(text)) last++;
    tried(last - first);
    return this.starting(text).addAll(this.underAll(sorted.slice(first, last)));
  }

  private lengthsIn(text: string): number[] {
    return [...this.lengths].filter((length) => length <= text.length);
  }

  private underAll(keys: readonly string[]): Places {
    const found = new Places(this.size);
    for (const key of keys) found.addAll(this.filed.get(key) ?? []);
    return found;
  }
}
