import { lstatSync, renameSync, rmSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { tryGit } from '../../git/run.ts';
import { badInput, failed } from '../../support/errors.ts';
import { readFileIfPresent } from '../../support/files.ts';
import { type Installed, replaceFile } from './replace-file.ts';

const MARK = '# Written by x1. Remove it with: x1 policy hook install pre-push --undo';
const KEPT = 'pre-push.before-x1';

/** Undefined outside a repository. */
export async function prePushFile(): Promise<string | undefined> {
  const found = await tryGit(['rev-parse', '--git-path', 'hooks'], { cwd: process.cwd(), userConfig: true });
  return found.code === 0 ? resolve(found.stdout.replace(/\n$/, ''), 'pre-push') : undefined;
}

export async function installPrePush(command: string, undo: boolean): Promise<Installed> {
  const path = await prePushFile();
  if (!path) throw badInput('this folder is not in a git repository', 'Run it in a checkout.');
  const kept = join(dirname(path), KEPT);
  const present = (file: string): boolean => lstatSync(file, { throwIfNoEntry: false }) !== undefined;
  const before = readFileIfPresent(path);
  const ours = before?.includes(MARK) ?? false;
  if (undo) {
    if (ours && present(kept)) renameSync(kept, path);
    else if (ours) rmSync(path);
    return { path, changed: ours };
  }
  if (!ours && present(path)) {
    if (present(kept)) throw failed(`both ${path} and ${KEPT} exist`, 'Merge them into pre-push, and try again.');
    renameSync(path, kept);
  }
  const script = prePushScript(command);
  replaceFile(path, script, 0o755);
  return { path, changed: script !== before };
}

function prePushScript(command: string): string {
  return `#!/bin/sh
${MARK}
refs=$(cat)
feed() { [ -z "$refs" ] || printf '%s\\n' "$refs"; }
feed | ${command} -- "$@" || exit
kept="$(dirname "$0")/${KEPT}"
[ -x "$kept" ] || exit 0
# Hook managers find their work by the script's name, so a shell script is told its old one, unless it resolves it.
if grep -qE 'readlink|realpath' "$kept"; then feed | "$kept" "$@"; exit; fi
case $(head -n 1 "$kept") in
'#!/bin/sh' | '#!/usr/bin/env sh') feed | sh -c '. "$(dirname "$0")/${KEPT}"' "$0" "$@" ;;
'#!/bin/bash' | '#!/usr/bin/env bash') feed | bash -c '. "$(dirname "$0")/${KEPT}"' "$0" "$@" ;;
*) feed | "$kept" "$@" ;;
esac
`;
}
