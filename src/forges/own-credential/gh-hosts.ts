import { closeSync, openSync, readSync, realpathSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, delimiter, join } from 'node:path';
import { isPlainFile, readDecoded } from '../../support/files.ts';
import { findProgram } from '../../support/programs.ts';

/**
 * False when gh is surely not signed in to a host. Asking gh takes as long as starting Node twice, and it lists every
 * sign-in in its config, also one whose token is in the keychain. A wrapper may keep them anywhere.
 */
export function ghMayKnow(hostname: string, searchPath: string): boolean {
  if (process.platform === 'win32') return true;
  const gh = findProgram('gh', searchPath.split(delimiter));
  if (!gh) return false;
  const { GH_CONFIG_DIR, XDG_CONFIG_HOME } = process.env;
  const folder = GH_CONFIG_DIR || join(XDG_CONFIG_HOME || join(homedir(), '.config'), 'gh');
  const names = (file: string): boolean =>
    isPlainFile(join(folder, file)) && readDecoded(join(folder, file)).toLowerCase().includes(hostname);
  try {
    return isWrapper(gh) || ['hosts.yml', 'config.yml'].some(names);
  } catch {
    return true;
  }
}

/** A script, or a link to a program such as snap, or a version manager's shim. */
function isWrapper(program: string): boolean {
  if (basename(realpathSync(program)) !== 'gh' || /\/(shims|\.volta)\//.test(program)) return true;
  const [file, start] = [openSync(program, 'r'), Buffer.alloc(2)];
  try {
    readSync(file, start);
    return start.toString() === '#!';
  } finally {
    closeSync(file);
  }
}
