import { dirname, resolve } from 'node:path';
import { expandTilde } from '../support/home.ts';
import { type ConfigEntry, parseConfigRecord } from './config.ts';
import { type GitOptions, git } from './run.ts';

/** An entry with the file that holds it, which is empty for one that was handed. */
export interface ListedEntry {
  entry: ConfigEntry;
  file: string;
  scope: string;
}

/** The user's system and global config, without that of a repository at the file system's root, where git runs. */
export async function listUserConfig(): Promise<ListedEntry[]> {
  return (await listConfig([], { userConfig: true })).filter(({ scope }) => scope !== 'local' && scope !== 'worktree');
}

/** The user's system and global config, or one file of theirs, as a list. Plain includes are expanded; conditional ones stay. */
export async function readUserConfig(file?: string): Promise<ConfigEntry[]> {
  const listing =
    file === undefined ? listUserConfig() : listConfig(['--file', file, '--includes'], { userConfig: true });
  return withConditions(await listing);
}

/** The variables in which `git -c` and CI jobs hand settings to this process. */
export function handedVariables(): NodeJS.ProcessEnv {
  return Object.fromEntries(
    Object.entries(process.env).filter(([name]) => /^GIT_CONFIG_(PARAMETERS|COUNT|KEY_|VALUE_)/.test(name)),
  );
}

export async function readHandedConfig(): Promise<ConfigEntry[]> {
  const env = handedVariables();
  return Object.keys(env).length > 0 ? withConditions(await listConfig([], { env })) : [];
}

export async function listConfig(source: readonly string[], options: GitOptions): Promise<ListedEntry[]> {
  const fields = (await git(['config', ...source, '--list', '--show-scope', '--show-origin', '-z'], options)).split(
    '\0',
  );
  return Array.from({ length: Math.floor(fields.length / 3) }, (_, at) => ({
    entry: parseConfigRecord(fields[3 * at + 2] ?? ''),
    file: /^file:(.*)/s.exec(fields[3 * at + 1] ?? '')?.[1] ?? '',
    scope: fields[3 * at] ?? '',
  }));
}

/** A listing as entries that mean the same in any file. */
export function withConditions(listed: readonly ListedEntry[]): ConfigEntry[] {
  const entries: ConfigEntry[] = [];
  for (const { entry, file } of listed) {
    const [key, value] = entry;
    const folder = dirname(file);
    if (key === 'include.path') continue;
    if (key.startsWith('includeif.') && value) {
      // Both the path and a `./` condition are relative to the file that holds them.
      entries.push([
        key.replace(/(?<=^includeif\.gitdir(\/i)?:)\.\//, () => `${folder}/`),
        resolve(folder, expandTilde(value)),
      ]);
    } else {
      entries.push([key, value]);
    }
  }
  return entries;
}

/** The URL that git would fetch from, after the longest matching `url.<base>.insteadOf`. */
export function applyInsteadOf(url: string, config: readonly ConfigEntry[], kind = 'insteadOf'): string {
  const rule = new RegExp(`^url\\.(.*)\\.${kind}$`, 'is');
  let best = { prefix: '', base: '' };
  for (const [key, prefix = ''] of config) {
    const base = rule.exec(key)?.[1];
    if (base !== undefined && url.startsWith(prefix) && prefix.length > best.prefix.length) best = { prefix, base };
  }
  return best.base + url.slice(best.prefix.length);
}
