import { dirname, resolve } from 'node:path';
import { type ConfigEntry, parseConfigRecord } from './config.ts';
import { git } from './run.ts';

/** The user's system and global config as one list. Plain includes are expanded; conditional ones stay. */
export async function readUserConfig(): Promise<ConfigEntry[]> {
  const fields = (await git(['config', '--list', '--show-origin', '-z'], { userConfig: true })).split('\0');
  const entries: ConfigEntry[] = [];
  for (let at = 0; at + 1 < fields.length; at += 2) {
    const [key, value] = parseConfigRecord(fields[at + 1] ?? '');
    const folder = dirname((fields[at] ?? '').replace(/^file:/, ''));
    if (key === 'include.path') continue;
    if (key.startsWith('includeif.') && value && !value.startsWith('~')) {
      // Both the path and a `./` condition are relative to the file that holds them.
      entries.push([key.replace(/(?<=^includeif\.gitdir(\/i)?:)\.\//, () => `${folder}/`), resolve(folder, value)]);
    } else {
      entries.push([key, value]);
    }
  }
  return entries;
}

/** The URL that git would fetch from, after the longest matching `url.<base>.insteadOf`. */
export function applyInsteadOf(url: string, config: readonly ConfigEntry[]): string {
  let best = { prefix: '', base: '' };
  for (const [key, prefix = ''] of config) {
    const base = /^url\.(.*)\.insteadof$/is.exec(key)?.[1];
    if (base !== undefined && url.startsWith(prefix) && prefix.length > best.prefix.length) best = { prefix, base };
  }
  return best.base + url.slice(best.prefix.length);
}
