import { resolve } from 'node:path';
import { badInput } from '../../support/errors.ts';
import { shellCommand } from '../../support/text.ts';
import { type PolicyChoice, readPolicyFile } from '../policy/source.ts';
import { installInSettings } from './install-claude.ts';
import { installPrePush } from './install-pre-push.ts';
import type { Installed } from './replace-file.ts';

export interface InstallOptions extends PolicyChoice {
  undo: boolean;
  user: boolean;
  strict: boolean;
}

export async function installHook(hook: string, options: InstallOptions): Promise<Installed> {
  const { file, role, undo, user, strict } = options;
  if ((user || strict) && hook === 'pre-push')
    throw badInput(`--${user ? 'global' : 'strict'} is for claude-code only`);
  if (file === '-') throw badInput('a hook cannot read its rules from stdin', 'Give --policy a path.');
  if (file && !undo) await readPolicyFile(file);
  const flags = [
    ...(hook === 'pre-push' || strict ? [] : ['--tighten']),
    // The spelling that every version reads, since a project's settings are shared.
    ...(file ? ['--file', resolve(file)] : []),
    ...(role ? ['--role', role] : []),
  ];
  const command = shellCommand(['x1', 'policy', 'hook', hook, ...flags]);
  return hook === 'pre-push' ? installPrePush(command, undo) : installInSettings(command, options);
}
