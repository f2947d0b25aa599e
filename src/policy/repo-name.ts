import { badInput } from '../support/errors.ts';

/**
 * `owner/name`, or deeper for nested groups, without `.git` or stray slashes. Undefined for anything that a
 * forge could read as another path.
 */
export function cleanRepoName(text: string, leastSegments = 2): string | undefined {
  const segments = text.split('/').filter(Boolean);
  const name = segments.join('/').replace(/\/?\.git$/i, '');
  const parts = name.split('/');
  const wellFormed = parts.every((part) => /^[\w.~+][\w.~+-]*$/.test(part) && !/^\.+$|\.git$/i.test(part));
  return wellFormed && parts.length >= leastSegments && name.length <= 255 ? name : undefined;
}

export function parseRepoName(text: string, leastSegments = 2): string {
  const name = cleanRepoName(text, leastSegments);
  if (!name)
    throw badInput(
      `"${text.replace(/\/\/[^/]*@/, '//')}" is not a repository name`,
      'Write it as OWNER/NAME, such as acme/app.',
    );
  return name;
}

/** Forges ignore case in names, so x1 must too. */
export function sameRepo(a: string, b: string): boolean {
  return a.toLowerCase() === b.toLowerCase();
}
