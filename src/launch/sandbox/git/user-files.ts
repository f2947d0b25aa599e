import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import type { ConfigEntry } from '../../../git/config.ts';
import { readUserConfig } from '../../../git/user-config.ts';
import { realPath } from '../../../support/files.ts';
import { expandTilde } from '../../../support/home.ts';
import { readConfig } from './config-files.ts';
import { filesBelow, linkAt, readPlain } from './files.ts';

const MAX_INCLUDE_DEPTH = 10;
const namesFile = /^(core\.(excludesfile|attributesfile|hookspath)|commit\.template|init\.templatedir)$/;

/** The files that a config file includes, under any condition. */
export function includesOf(file: string, entries: readonly ConfigEntry[]): string[] {
  return entries.flatMap(([key, value]) =>
    value && /^include(if\..*)?\.path$/s.test(key) ? resolve(dirname(file), expandTilde(value)) : [],
  );
}

/** The entries with those of every file that they include, as if each condition held. */
export async function withIncluded(file: string, entries: readonly ConfigEntry[], depth = 0): Promise<ConfigEntry[]> {
  const files = depth < MAX_INCLUDE_DEPTH ? includesOf(file, entries).filter((each) => existsSync(each)) : [];
  const included = await Promise.all(
    files.map(async (each) => withIncluded(each, (await readConfig(realPath(each))) ?? [], depth + 1)),
  );
  const located = entries.map(([key, value]): ConfigEntry => [key, includesOf(file, [[key, value]])[0] ?? value]);
  return [...located, ...included.flat()];
}

/** The user's settings under every condition. The files that hold them are listed as includes. */
export async function readUserSettings(known?: readonly ConfigEntry[]): Promise<ConfigEntry[]> {
  const { GIT_CONFIG_GLOBAL, XDG_CONFIG_HOME } = process.env;
  const usual = [join(XDG_CONFIG_HOME || join(homedir(), '.config'), 'git/config'), join(homedir(), '.gitconfig')];
  const files = (GIT_CONFIG_GLOBAL ? [GIT_CONFIG_GLOBAL] : usual).map(
    (file): ConfigEntry => ['include.path', resolve(file)],
  );
  // Only their includes are wanted, and most have none to ask git about.
  const mayInclude = files.some(([, file = '']) => /include/i.test(readPlain(realPath(file)) ?? ''));
  const [settings, own] = await Promise.all([
    withIncluded('/', known ?? (await readUserConfig())),
    mayInclude ? withIncluded('/', files) : files,
  ]);
  return [...settings, ...own.filter(([key]) => key.startsWith('include'))];
}

/** The ignore, attributes and template files and the hooks that the settings name, with what their links lead to. */
export function filesNamedBy(settings: readonly ConfigEntry[]): string[] {
  return settings
    .flatMap(([key, value]) => (value && namesFile.test(key) ? expandTilde(value) : []))
    .filter((path) => isAbsolute(path) && existsSync(path))
    .flatMap((path) => [path, ...linkedFrom(path)]);
}

export const linkedFrom = (folder: string): string[] =>
  filesBelow(realPath(folder))
    .map((name) => join(realPath(folder), name))
    .filter((path) => linkAt(path) !== undefined);

/** The files that git reads unasked, by their place in the sandbox, which has no XDG variables. */
export function defaultFiles(): Record<string, string> {
  const usual = join(realPath(homedir()), '.config');
  const pairs = ['git/ignore', 'git/attributes'].map((name): [string, string] => [
    join(usual, name),
    join(process.env.XDG_CONFIG_HOME || usual, name),
  ]);
  return Object.fromEntries(pairs.filter(([, source]) => existsSync(source)));
}
