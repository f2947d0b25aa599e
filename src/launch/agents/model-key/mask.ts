// Keeps a held key out of the files that a confined agent can read.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { failed } from '../../../support/errors.ts';
import { makePrivateDir, realPath } from '../../../support/files.ts';
import { isInAny, namesIn } from '../../sandbox/git/files.ts';
import { hiddenFolders, secretPaths } from '../../sandbox/paths.ts';
import type { HeldKey } from './hold.ts';

/** Claude Code remembers a key that was approved by this much of its end. */
const TAIL = 20;

export const mask = (text: string, { key, standIn }: HeldKey): string =>
  text.replaceAll(key, standIn).replaceAll(key.slice(-TAIL), standIn.slice(-TAIL));

/** The bytes of a key in UTF-16 of either byte order, without the zero at one end. */
const wide = (key: string): string => [...key].join('\0');

export function copyMasked(from: string, to: string, held: HeldKey): void {
  const text = mask(readFileSync(from, 'latin1'), held).replaceAll(wide(held.key), wide(held.standIn));
  writeFileSync(to, text, { encoding: 'latin1', mode: statSync(from).mode });
}

/** Stand-ins, made in `dir`, for the files that hold the key at or below these paths. */
export function maskedCopies(paths: readonly string[], held: HeldKey, dir: string): Record<string, string> {
  const roots = paths.filter((path) => existsSync(path)).map(realPath);
  if (roots.length === 0) return {};
  // Past conversations can come to gigabytes. The key goes by stdin, since anyone can read a command line.
  const { stdout, status } = spawnSync(
    'grep',
    ['-ralsFZ', '-D', 'skip', '--exclude-dir=worktrees', '-f', '-', '--', ...roots],
    {
      input: `${held.key}\n${wide(held.key)}`,
      encoding: 'utf8',
      env: { PATH: '/usr/bin:/bin:/run/current-system/sw/bin', LC_ALL: 'C' },
    },
  );
  // With 2, grep has passed over a file that the agent cannot read either.
  if (status === null) throw failed("cannot search the agent's files for the model's key", 'Install grep.');
  const secrets = secretPaths();
  const files = [...new Set(stdout.split('\0'))].filter((file) => file && !isInAny(secrets, file));
  return Object.fromEntries(
    files.map((file, at) => {
      const copy = join(makePrivateDir(dir), String(at));
      copyMasked(file, copy, held);
      return [file, copy];
    }),
  );
}

export const dotenvFilesIn = (folder: string): string[] =>
  namesIn(folder)
    .filter((name) => /^\.env(rc$|\.|$)/.test(name))
    .map((name) => join(folder, name))
    .filter((path) => statSync(path, { throwIfNoEntry: false })?.isFile());

/** A stand-in for a hidden file would show the rest of that file. */
export function inSight(paths: readonly string[], shared: readonly string[]): string[] {
  const [hidden, shown] = [hiddenFolders(), shared.map(realPath)];
  return paths.map(realPath).filter((path) => isInAny(shown, path) || !isInAny(hidden, path));
}
