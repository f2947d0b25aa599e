import { readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';

export interface NetrcEntry {
  /** Absent in the `default` entry. */
  machine?: string;
  login?: string;
  password?: string;
}

const macro = /^[ \t]*macdef[ \t].*(\r?\n[ \t]*\S.*)*/gm;
const comment = /^[ \t]*#.*/gm;
/** To curl, a byte-order mark is part of the first word. */
const word = /"((?:[^"\\]|\\.)*)"|[^ \t\r\n]+/g;
const escapes: Record<string, string> = { n: '\n', r: '\r', t: '\t' };

export function parseNetrc(text: string): NetrcEntry[] {
  const words = [...text.replace(comment, '#').replace(macro, '').matchAll(word)].map(
    ([bare, quoted]) => quoted?.replace(/\\(.)/g, (_, letter: string) => escapes[letter] ?? letter) ?? bare,
  );
  const entries: NetrcEntry[] = [];
  for (let at = 0; at < words.length; at++) {
    const keyword = words[at]?.toLowerCase();
    const entry = entries.at(-1);
    if (keyword === 'default') entries.push({});
    else if (keyword === 'machine') entries.push({ machine: words[++at]?.toLowerCase() ?? '' });
    else if (keyword === 'account') at++;
    else if (entry && (keyword === 'login' || keyword === 'password')) entry[keyword] = words[++at] ?? '';
  }
  return entries;
}

export function netrcFiles(): string[] {
  const names = process.platform === 'win32' ? ['.netrc', '_netrc'] : ['.netrc'];
  return names.map((name) => join(process.env.HOME ?? homedir(), name));
}

/** The entry that curl takes for git: the first for the host, whatever the port, and for the URL's user if it has one. */
export function netrcEntryFor(files: readonly string[], hostname: string, user: string): NetrcEntry | undefined {
  return files
    .flatMap((file) => parseNetrc(readIfPossible(file)))
    .find(
      ({ machine = hostname, login = user, password }) => machine === hostname && password && (!user || login === user),
    );
}

/** curl passes over a file that it cannot read, and decodes none. Reading more could choose another account than git. */
function readIfPossible(file: string): string {
  try {
    return readFileSync(file, 'utf8');
  } catch {
    return '';
  }
}
