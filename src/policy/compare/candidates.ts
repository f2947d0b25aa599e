// Finds the few rules that are worth comparing with a rule. It may name too many, and never leaves one out.
import { effects, type Scalar, strictness } from '../rules.ts';
import { Places, Shelf } from './places.ts';
import { type Bounds, isBounds, isLiteral, literalEnd, literalStart, type Reading } from './reading.ts';

const KEY_LENGTH = 64;
const MIDDLE_LENGTH = 12;
const MOST_FACTS = 64;
/** A winner covers every value of a list, so a few of them are enough to find it. */
const MOST_TRIED = 8;

/** Hears of work whose amount the rules decide, in the units of `Reading.effortWith`. */
type Spend = (effort: number) => void;

/** Without case, accents and punctuation, in which the ways to match a name differ. */
const plain = (text: string): string =>
  text
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '')
    .toUpperCase();
const startKey = (value: Scalar): string => plain(literalStart(value)).slice(0, KEY_LENGTH);
const endKey = (value: Scalar): string =>
  plain(isLiteral(value) ? String(value) : literalEnd(value))
    .slice(-KEY_LENGTH)
    .split('')
    .reverse()
    .join('');

/** Text between two wildcards, which every match holds. */
function middleKey(value: Scalar): string {
  const parts = /[[\\]/.test(String(value)) ? [] : String(value).split(/[*?]/).slice(1, -1).map(plain);
  return parts.reduce((longest, part) => (part.length > longest.length ? part : longest), '').slice(-MIDDLE_LENGTH);
}

function rangeOf(value: Scalar | Bounds): [min: number, max: number] {
  return isBounds(value) ? [value.min ?? -Infinity, value.max ?? Infinity] : [Number(value), Number(value)];
}

/** The conditions that the rules put on one fact. */
class FactIndex {
  readonly rules: Places;
  private readonly size: number;
  private readonly spend: Spend;
  /** A path's pattern also covers what is below it, so its end says nothing. */
  private readonly isPath: boolean;
  private readonly starts: Shelf;
  private readonly ends: Shelf;
  private readonly middles: Shelf;
  private readonly patterns: Shelf;
  private readonly openEnded: Shelf;
  private readonly bounds: { at: number; min: number; max: number }[] = [];
  private readonly numbers: typeof this.bounds = [];

  constructor(fact: string, size: number, spend: Spend) {
    this.size = size;
    this.spend = spend;
    this.isPath = fact === 'path' || fact === 'paths';
    this.rules = new Places(size);
    this.starts = new Shelf(size);
    this.ends = new Shelf(size);
    this.middles = new Shelf(size);
    this.patterns = new Shelf(size);
    this.openEnded = new Shelf(size);
  }

  file(at: number, alternatives: readonly (Scalar | Bounds)[]): void {
    this.rules.add(at);
    for (const value of alternatives) {
      const [min, max] = rangeOf(value);
      if (!Number.isNaN(min)) (isBounds(value) ? this.bounds : this.numbers).push({ at, min, max });
      if (isBounds(value)) continue;
      this.starts.file(startKey(value), at);
      this.ends.file(this.isPath ? '' : endKey(value), at);
      this.middles.file(middleKey(value), at);
      if (!isLiteral(value)) this.patterns.file(String(value), at);
      if (/^[^*?[\\]*\*+$/.test(String(value))) this.openEnded.file(startKey(value), at);
    }
  }

  /** Those that may hold for all that the value stands for. */
  including(value: Scalar | Bounds): Places {
    if (isBounds(value)) return this.overlapping(this.bounds, value);
    if (!isLiteral(value)) return this.patterns.under(String(value)).addAll(this.openEnded.starting(startKey(value)));
    return this.starts
      .starting(startKey(value))
      .keep(this.ends.starting(endKey(value)))
      .keep(this.middles.inside(plain(String(value))))
      .addAll(this.overlapping(this.bounds, value));
  }

  /** Those that may hold for some of it. */
  meeting(value: Scalar | Bounds): Places {
    if (isBounds(value)) return this.overlapping(this.bounds, value).addAll(this.overlapping(this.numbers, value));
    if (isLiteral(value) && !this.isPath) return this.including(value);
    const tried = (keys: number): void => this.spend(keys / 8);
    const found = this.starts.agreeing(startKey(value), tried);
    if (!this.isPath) found.keep(this.ends.agreeing(endKey(value), tried));
    return found.addAll(this.overlapping(this.bounds, value));
  }

  private overlapping(ranges: typeof this.bounds, value: Scalar | Bounds): Places {
    const [low, high] = rangeOf(value);
    const found = new Places(this.size);
    if (Number.isNaN(low)) return found;
    this.spend(ranges.length / 128);
    for (const { at, min, max } of ranges) if (min <= high && low <= max) found.add(at);
    return found;
  }
}

export class Candidates {
  private readonly size: number;
  private readonly spend: Spend;
  private readonly fields: Record<'resource_type' | 'action' | 'effect', Shelf>;
  private readonly facts = new Map<string, FactIndex>();

  constructor(readings: readonly Reading[], spend: Spend) {
    const size = readings.length;
    this.size = size;
    this.spend = spend;
    this.fields = { resource_type: new Shelf(size), action: new Shelf(size), effect: new Shelf(size) };
    for (const [at, { rule, conditions }] of readings.entries()) {
      for (const field of ['resource_type', 'action', 'effect'] as const) this.fields[field].file(rule[field], at);
      for (const [fact, { alternatives }] of conditions) {
        // Each index has a bit for every rule, so made-up facts must not get one each. Without one, all are candidates.
        if (!this.facts.has(fact) && this.facts.size < MOST_FACTS)
          this.facts.set(fact, new FactIndex(fact, size, spend));
        this.facts.get(fact)?.file(at, alternatives);
      }
    }
  }

  /** The places of the rules that may beat it. */
  toBeat({ rule, conditions }: Reading): Places {
    const found = this.fields.effect.under(...effects.slice(strictness(rule.effect)));
    for (const field of ['resource_type', 'action'] as const) found.keep(this.fields[field].under('*', rule[field]));
    for (const [fact, index] of this.facts) {
      const alternatives = conditions.get(fact)?.alternatives;
      if (!alternatives) found.require(index.rules);
      for (const value of alternatives?.slice(0, MOST_TRIED) ?? []) found.require(index.rules, index.including(value));
    }
    return found;
  }

  /** The places of the denying rules that may meet it. */
  deniesToMeet({ rule, conditions }: Reading): Places {
    const found = this.fields.effect.under('deny');
    for (const field of ['resource_type', 'action'] as const)
      if (rule[field] !== '*') found.keep(this.fields[field].under('*', rule[field]));
    for (const [fact, { alternatives }] of conditions) {
      const index = this.facts.get(fact);
      if (!index || fact === 'paths') continue;
      const meeting = new Places(this.size);
      for (const value of alternatives) {
        this.spend(1);
        meeting.addAll(index.meeting(value));
      }
      found.require(index.rules, meeting);
    }
    return found;
  }
}
