// Reads the YAML and JSON files that people write. It loads a YAML parser, so import it late where start time matters.

import {
  type Document,
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  LineCounter,
  type Node,
  type Pair,
  parseAllDocuments,
  visit,
} from 'yaml';
import type * as z from 'zod/mini';
import { badInput, messageOf, type X1Error } from '../support/errors.ts';
import { oneLine, plural } from '../support/text.ts';
import { readTextFile } from './input.ts';

const MAX_DEPTH = 32;
const MAX_ALIASES = 10_000;
const MAX_SHOWN = 50;

export type FieldPath = readonly PropertyKey[];

export interface Problem {
  path: FieldPath;
  message: string;
}

export interface DataFile<Data> {
  data: Data;
  /** One error for problems that were found later, each with its line and field. */
  refusal(problems: readonly Problem[]): X1Error;
}

type Issue = z.core.$ZodIssue;
type Finding = { offset: number; text: string };

/** Reads a file, or stdin for `-`. */
export async function readDataFile<Data>(path: string, schema: z.ZodMiniType<Data>): Promise<DataFile<Data>> {
  return parseData(path === '-' ? 'stdin' : path, await readTextFile(path), schema);
}

/** JSON is read as the YAML that it also is, which gives it line numbers and refuses its duplicate keys. */
export function parseData<Data>(name: string, text: string, schema: z.ZodMiniType<Data>): DataFile<Data> {
  const lineCounter = new LineCounter();
  const refuse = (findings: Finding[]): X1Error => {
    const lines = findings
      .sort((a, b) => a.offset - b.offset)
      .map(({ offset, text }) => `${name}:${lineCounter.linePos(offset).line}: ${oneLine(text)}`);
    return badInput(listOf([...new Set(lines)], name));
  };
  const options = { lineCounter, merge: true, stringKeys: true, uniqueKeys: false, prettyErrors: false };
  const source = withoutWrapping(text);
  const [document, second] = parseAllDocuments(source, options).filter(hasContent);
  if (!document) throw badInput(`${name} is empty`);
  const flaws = flawsIn(document);
  if (second) flaws.push({ offset: second.range[0], text: 'a second document starts here; a file holds only one' });
  if (flaws.length > 0 && source.includes('\u00a0'))
    flaws.push({ offset: source.indexOf('\u00a0'), text: 'this line has a no-break space; type a plain one' });
  if (flaws.length > 0) throw refuse(flaws);

  const refusal = (problems: readonly Problem[]): X1Error =>
    refuse(
      problems.map(({ path, message }) => ({
        offset: locate(document, path).offset,
        text: path.length > 0 ? `${fieldName(path)}: ${message}` : message,
      })),
    );
  let value: unknown;
  try {
    value = document.toJS({ maxAliasCount: MAX_ALIASES });
  } catch (error) {
    throw refuse([{ offset: 0, text: `its aliases cannot be expanded: ${messageOf(error)}` }]);
  }
  let parsed = schema.safeParse(value);
  if (!parsed.success) {
    for (const issue of parsed.error.issues) respell(document, value, issue);
    parsed = schema.safeParse(value, { reportInput: true });
  }
  if (!parsed.success) throw refusal(parsed.error.issues.flatMap(problemsOf));
  return { data: parsed.data, refusal };
}

/** Blanks a Markdown fence around the file, and JSON's comment lines. Every line keeps its number. */
function withoutWrapping(text: string): string {
  let source = text.replace(/\r\n?/g, '\n');
  if (source.startsWith('```') && source.trimEnd().endsWith('\n```'))
    source = source.trimEnd().slice(source.indexOf('\n'), -3);
  const uncommented = source.replace(/(^|\n)[ \t]*\/\/[^\n]*/g, '$1');
  return uncommented.trimStart().startsWith('{') ? uncommented : source;
}

function hasContent({ contents, errors, warnings }: Document): boolean {
  return errors.length + warnings.length > 0 || !(contents === null || (isScalar(contents) && contents.value === null));
}

function listOf(lines: string[], name: string): string {
  if (lines.length === 1) return lines.join('');
  const rest = lines.length > MAX_SHOWN ? [`and ${lines.length - MAX_SHOWN} more`] : [];
  return [`${name} has ${plural(lines.length, 'problem')}`, ...lines.slice(0, MAX_SHOWN), ...rest].join('\n');
}

/** Warnings count too: an unquoted `!main` is only a warning, and would be read as empty text. */
function flawsIn(document: Document): Finding[] {
  const quote = 'put quotes around text that starts with * or !';
  const flaws = [...document.errors, ...document.warnings].map(({ pos, code, message }) => ({
    offset: pos[0],
    text: code === 'BAD_ALIAS' || code === 'TAG_RESOLVE_FAILED' ? `${message}; ${quote}` : message,
  }));
  if (flaws.length > 0) return flaws;
  const add = (node: Node, text: string): void => void flaws.push({ offset: node.range?.[0] ?? 0, text });
  const anchors = new Map<string, Node>();
  visit(document, (_, node, ancestors) => {
    if (!isNode(node)) return undefined;
    // A mapping counts twice among the ancestors: once itself, and once as the pair.
    if (ancestors.length > 2 * MAX_DEPTH) {
      add(node, 'this is nested too deeply');
      return visit.BREAK;
    }
    if (isAlias(node)) {
      const target = anchors.get(node.source);
      if (!target) add(node, `*${node.source} names no anchor; ${quote}`);
      else if (ancestors.includes(target)) add(node, `*${node.source} is inside its own anchor`);
    } else if (node.anchor) anchors.set(node.anchor, node);
    const seen = new Set<string>();
    for (const { key } of isMap(node) ? node.items : []) {
      if (!isScalar(key)) continue;
      const field = String(key.source);
      if (field === '__proto__') add(key, `${field}: this name cannot be used`);
      if (seen.has(field)) add(key, `${field}: this key is given twice`);
      seen.add(field);
    }
    return undefined;
  });
  return flaws;
}

/** The node at a path. Where the file lacks it, the offset is that of the nearest field above. */
function locate(document: Document, path: FieldPath): { node: unknown; offset: number } {
  let node: unknown = document.contents;
  let offset = document.contents?.range?.[0] ?? 0;
  for (const step of path) {
    if (isAlias(node)) node = node.resolve(document);
    const pair = isMap(node) ? pairIn(document, node, step) : undefined;
    node = isSeq(node) ? node.items[Number(step)] : pair?.value;
    const start = pair?.key ?? node;
    if (isNode(start)) offset = start.range?.[0] ?? offset;
  }
  return { node, offset };
}

/** A mapping's own field, or else the first that `<<` merges into it. */
function pairIn(document: Document, source: unknown, field: PropertyKey): Pair | undefined {
  const node = isAlias(source) ? source.resolve(document) : source;
  if (isSeq(node)) return node.items.map((item) => pairIn(document, item, field)).find(Boolean);
  if (!isMap(node)) return undefined;
  const named = (name: PropertyKey) => node.items.find(({ key }) => isScalar(key) && key.source === name);
  return named(field) ?? pairIn(document, named('<<')?.value, field);
}

/** The schema settles what YAML leaves open: `1.10` is text where text is wanted, and `yes` true where a boolean is. */
function respell(document: Document, root: unknown, issue: Issue): void {
  if (issue.code !== 'invalid_type' && issue.code !== 'invalid_value') return;
  const { node } = locate(document, issue.path);
  const key = issue.path.at(-1);
  if (!isScalar(node) || node.value === null || key === undefined) return;
  const parent = issue.path.slice(0, -1).reduce((value, step) => Reflect.get(Object(value), step), root);
  const written = String(node.source);
  if (issue.code === 'invalid_value') {
    const meant = issue.values.find((value) => String(value) === written);
    if (meant !== undefined) Reflect.set(Object(parent), key, meant);
    return;
  }
  if (issue.expected === 'string' && typeof node.value === 'number') Reflect.set(Object(parent), key, written);
  if (issue.expected === 'boolean' && /^(true|yes|on|false|no|off)$/i.test(written))
    Reflect.set(Object(parent), key, /^(true|yes|on)$/i.test(written));
}

const typeNames: Record<string, string> = {
  string: 'text',
  boolean: 'true or false',
  number: 'a number',
  int: 'a whole number',
  array: 'a list',
  object: 'a mapping',
  record: 'a mapping',
};

function problemsOf(issue: Issue): Problem[] {
  const { path, input } = issue;
  if (issue.code === 'unrecognized_keys')
    return issue.keys.map((key) => ({ path: [...path, key], message: 'unknown key' }));
  const expected = (what: string): Problem[] => [
    { path, message: input === undefined ? `missing; give ${what}` : `expected ${what}, found ${describe(input)}` },
  ];
  if (issue.code === 'invalid_type') return expected(typeNames[issue.expected] ?? issue.expected);
  if (issue.code === 'invalid_value') return expected(issue.values.map(String).join(' or '));
  if (issue.code === 'too_big') return [{ path, message: `too large; the most is ${issue.maximum}` }];
  if (issue.code === 'too_small') return [{ path, message: `too small; the least is ${issue.minimum}` }];
  return [{ path, message: issue.message }];
}

/** Text is not quoted back, since a file given by mistake may hold a secret. */
function describe(value: unknown): string {
  if (value === null) return 'nothing';
  if (typeof value === 'number' || typeof value === 'boolean') return String(value);
  return typeNames[Array.isArray(value) ? 'array' : typeof value] ?? typeof value;
}

function fieldName(path: FieldPath): string {
  return path
    .map((step, at) => (typeof step === 'number' ? `[${step}]` : `${at > 0 ? '.' : ''}${String(step)}`))
    .join('');
}
