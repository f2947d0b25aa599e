import { hasControlCharacter } from '../support/text.ts';

/** One command of a push. */
export interface RefUpdate {
  ref: string;
  oldId: string;
  newId: string;
}

/** For a regular expression: an id of SHA-1 or SHA-256. */
export const OBJECT_ID = '[0-9a-f]{40}(?:[0-9a-f]{24})?';
const wholeId = new RegExp(`^${OBJECT_ID}$`);

export const isObjectId = (text: string): boolean => wholeId.test(text);
export const isNullId = (id: string): boolean => /^0+$/.test(id);

export function branchOf(ref: string): string | undefined {
  return ref.startsWith('refs/heads/') ? ref.slice('refs/heads/'.length) : undefined;
}

/** The rules of git-check-ref-format, for a full name under refs/. */
export function isValidRef(ref: string): boolean {
  return (
    ref.startsWith('refs/') &&
    !hasControlCharacter(ref) &&
    !/[ ~^:?*[\\]|\.\.|@\{|\/\/|\/\.|\.lock(\/|$)|[./]$/.test(ref)
  );
}

export function isValidBranch(branch: string): boolean {
  return !branch.startsWith('-') && isValidRef(`refs/heads/${branch}`);
}
