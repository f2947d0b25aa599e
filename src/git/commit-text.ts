import { failed } from '../support/errors.ts';

/** A commit or tag as Latin-1, so that every byte that is not edited comes back as it was. */
export interface ObjectText {
  /** Each with its continuation lines. */
  headers: string[];
  /** From the line feed that ends the last header. */
  rest: string;
}

export function parseObjectText(data: Buffer): ObjectText {
  const text = data.toString('latin1');
  const blank = text.indexOf('\n\n');
  const end = blank >= 0 ? blank : text.length - Number(text.endsWith('\n'));
  return { headers: text.slice(0, end).split(/\n(?! )/), rest: text.slice(end) };
}

export function encodeObjectText({ headers, rest }: ObjectText): Buffer {
  return Buffer.from(headers.join('\n') + rest, 'latin1');
}

export interface CommitText extends ObjectText {
  tree: string;
  parents: string[];
}

/** Here `headers` are those after the tree and the parents. */
export function parseCommit(data: Buffer): CommitText {
  const { headers, rest } = parseObjectText(data);
  if (!headers[0]?.startsWith('tree ')) throw failed('a commit object is malformed');
  let count = 1;
  while (headers[count]?.startsWith('parent ')) count++;
  const parents = headers.slice(1, count).map((line) => line.slice('parent '.length));
  return { tree: headers[0].slice('tree '.length), parents, headers: headers.slice(count), rest };
}

export function encodeCommit({ tree, parents, headers, rest }: CommitText): Buffer {
  return encodeObjectText({ headers: [`tree ${tree}`, ...parents.map((id) => `parent ${id}`), ...headers], rest });
}

export const targetOfTag = ({ headers }: ObjectText): string => headers[0]?.slice('object '.length) ?? '';

export function retargetTag(tag: ObjectText, target: string): ObjectText {
  return { ...tag, headers: [`object ${target}`, ...tag.headers.slice(1)] };
}
