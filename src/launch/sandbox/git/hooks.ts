import { basename, dirname, join, resolve } from 'node:path';
import type { ConfigEntry } from '../../../git/config.ts';
import { expandTilde } from '../../../support/home.ts';
import { valuesOf } from './config-files.ts';
import { entryAt, filesBelow, fingerprint, namesIn, readPlain } from './files.ts';
import type { SetAside } from './set-aside.ts';

/** The names in githooks(5). */
const hookName =
  /^((pre|post)-[a-z-]+|(applypatch|commit|prepare-commit)-msg|update|proc-receive|reference-transaction|push-to-checkout|sendemail-validate|fsmonitor-watchman|p4-[a-z-]+)$/;

/** What `git lfs install` writes. Its message holds nothing that a shell would expand. */
const lfsHook =
  /^#!\/bin\/sh\ncommand -v git-lfs >\/dev\/null 2>&1 \|\| \{ (echo|printf) >&2( "([\w\s'.,:/()%-]|\\n)*")+; exit 2; \}\ngit lfs [a-z-]+ "\$@"\n?$/;

/** The folders from which these settings make git run hooks in `tree`. */
export function hookFoldersOf(tree: string, settings: readonly ConfigEntry[]): string[] {
  return valuesOf(settings, 'core.hookspath').map((path) => resolve(tree, expandTilde(path)));
}

/** Husky's hooks, in `_`, run the scripts beside that folder. */
export const withScripts = (folder: string): string => (basename(folder) === '_' ? dirname(folder) : folder);

/** Where a folder holds a whole working tree, only the files that git runs by name count. */
export function hooksIn(folder: string): string[] {
  const holdsMore = ['.git', 'HEAD'].some((name) => entryAt(join(folder, name)));
  return holdsMore ? namesIn(folder).filter((name) => hookName.test(name)) : filesBelow(folder);
}

const markOf = (folder: string, name: string): string => `${name}\0${fingerprint(join(folder, name))}`;

export const marksIn = (folder: string): string[] =>
  hooksIn(folder)
    .filter((name) => !name.endsWith('.sample'))
    .map((name) => markOf(folder, name));

export const isLfsHook = (path: string): boolean =>
  hookName.test(basename(path)) && lfsHook.test(readPlain(path) ?? '');

function newHooks(folder: string, known: readonly string[]): string[] {
  return hooksIn(folder).filter((name) => !name.endsWith('.sample') && !known.includes(markOf(folder, name)));
}

/** Leaves in a folder that the sandbox could write only the hooks that the user had already. */
export function cleanHooks(folder: string, known: readonly string[], aside: SetAside): void {
  for (const path of newHooks(folder, known).map((name) => join(folder, name)))
    if (readPlain(path) !== '' && !isLfsHook(path)) aside.remove(path, 'it is a new or changed hook');
}
