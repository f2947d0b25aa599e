import { failed } from '../../support/errors.ts';
import { readPlainFile } from '../../support/files.ts';
import { findProgram, pathFolders } from '../../support/programs.ts';
import { settingsFile } from './install-claude.ts';
import { prePushFile } from './install-pre-push.ts';

/** The files, of this checkout and this user, that hold a hook of x1's. Throws when those cannot run. */
export async function checkHooks(): Promise<string[]> {
  const files = [await prePushFile(), settingsFile(false), settingsFile(true)];
  const ours = [...new Set(files)].filter((file): file is string =>
    /\bx1 policy hook /.test(readPlainFile(file ?? '')),
  );
  if (ours.length > 0 && !findProgram('x1', pathFolders()))
    throw failed(`the hooks in ${ours.join(' and ')} run x1, which is not on PATH`);
  return ours;
}
