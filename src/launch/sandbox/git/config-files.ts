import { basename, join, resolve } from 'node:path';
import { type ConfigEntry, renderConfig } from '../../../git/config.ts';
import { parseConfigText } from '../../../git/config-text.ts';
import { git } from '../../../git/run.ts';
import { realPath } from '../../../support/files.ts';
import { createFile, entryAt, isInAny, readPlain } from './files.ts';
import type { SetAside } from './set-aside.ts';
import { isHarmless } from './settings.ts';

const MAX_CHANGES = 500;
const MAX_NAMED = 10;

export type Judge = (entry: ConfigEntry) => boolean;

/** Undefined when it is no plain file, or git cannot read it. */
export async function readConfig(file: string): Promise<ConfigEntry[] | undefined> {
  const input = readPlain(file);
  return input === undefined ? undefined : parseConfigText(input);
}

export const valuesOf = (entries: readonly ConfigEntry[], key: string): string[] =>
  entries.filter(([each]) => each === key).map(([, value = 'true']) => value);

/** Accepts what is harmless or was there before, and a submodule's way to its own files. */
export function judgeFor(gitDir: string, before: readonly ConfigEntry[], roots: readonly string[]): Judge {
  return ([key, value = 'true']) => {
    if (isHarmless([key, value]) || valuesOf(before, key).includes(value)) return true;
    if (key !== 'core.worktree' || basename(gitDir) === '.git' || /[^./].*\/\.\.(\/|$)/s.test(value)) return false;
    const tree = realPath(resolve(gitDir, value));
    return isInAny(roots, tree) && !tree.split('/').includes('.git') && !entryAt(join(tree, '.git'))?.isDirectory();
  };
}

function listKeys(keys: readonly string[]): string {
  const distinct = [...new Set(keys)];
  return [...distinct.slice(0, MAX_NAMED), ...(distinct.length > MAX_NAMED ? ['and more'] : [])].join(', ');
}

/** Leaves in a file that the sandbox could write only what `accepts` accepts. */
export async function cleanConfig(
  file: string,
  before: readonly ConfigEntry[],
  accepts: Judge,
  aside: SetAside,
): Promise<void> {
  const entries = await readConfig(file);
  if (!entryAt(file) || entries?.every(accepts)) return;
  const refused = entries?.filter((entry) => !accepts(entry)).map(([key]) => key);
  aside.take(file);
  const kept = entries?.filter(accepts) ?? [];
  const displaced = before.filter(([key]) => (refused?.includes(key) ?? true) && valuesOf(kept, key).length === 0);
  createFile(file, renderConfig([...kept, ...displaced]));
  aside.note(
    refused ? `set aside from ${file}: ${listKeys(refused)}` : `set aside ${file}: it is no plain config file`,
  );
}

export interface ConfigChange {
  before: readonly ConfigEntry[];
  after: readonly ConfigEntry[];
  accepts: Judge;
}

/** Makes a change in `file`, but for the keys that are refused or that changed there too. Says which those are. */
export async function applyChange(file: string, { before, after, accepts }: ConfigChange): Promise<string | undefined> {
  const differs = (one: readonly ConfigEntry[], other: readonly ConfigEntry[], key: string): boolean =>
    JSON.stringify(valuesOf(one, key)) !== JSON.stringify(valuesOf(other, key));
  if (after.length > before.length + MAX_CHANGES) return `more than ${MAX_CHANGES} new settings`;
  const changed = [...new Set([...before, ...after].map(([key]) => key))].filter((key) => differs(before, after, key));
  if (changed.length === 0) return undefined;
  const current = (await readConfig(file)) ?? [];
  const left: string[] = [];
  for (const key of changed.filter((each) => differs(current, after, each))) {
    const values = valuesOf(after, key);
    const dropped = valuesOf(before, key).filter((value) => !values.includes(value));
    const isSafe =
      values.every((value) => accepts([key, value])) &&
      dropped.every((value) => key === 'core.worktree' || isHarmless([key, value]));
    // The next session gets its repo, and the user's next push its target, from a remote's address.
    const remote = /^(remote\..*)\.(push)?url$/s.exec(key)?.[1];
    const repoints = remote && values.length > 0 && valuesOf(before, `${remote}.url`).length > 0;
    if (!isSafe || repoints || differs(before, current, key)) {
      left.push(key);
      continue;
    }
    const [first, ...rest] = values;
    const edits = [
      first === undefined ? ['--unset-all', '--', key] : ['--replace-all', '--', key, first],
      ...rest.map((value) => ['--add', '--', key, value]),
    ];
    try {
      for (const edit of edits) await git(['config', '--file', file, ...edit]);
    } catch {
      left.push(key);
    }
  }
  return left.length > 0 ? listKeys(left) : undefined;
}
