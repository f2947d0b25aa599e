import {
  existsSync,
  mkdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { ownerMark, removeAbandoned } from './abandoned.ts';
import { codeOf } from './errors.ts';
import { decodeText } from './text.ts';

const DRAFT_PREFIX = '.x1-draft-';

export function makePrivateDir(path: string): string {
  mkdirSync(path, { recursive: true, mode: 0o700 });
  return path;
}

/** Where to write a file before it is renamed to `path`. Drafts that killed processes left there are removed. */
export function draftOf(path: string): string {
  removeAbandoned(dirname(path), DRAFT_PREFIX);
  return join(dirname(path), `${DRAFT_PREFIX}${ownerMark()}${basename(path)}.tmp`);
}

/**
 * Replaces a file in one step, so that a reader sees the old content or the new and never a part.
 * What does not outlive its process needs no `flush`, which waits for the disk.
 */
export function writePrivateFile(path: string, content: string | Buffer, { flush = true } = {}): void {
  makePrivateDir(dirname(path));
  const draft = draftOf(path);
  try {
    writeFileSync(draft, content, { mode: 0o600, flush });
    renameSync(draft, path);
  } finally {
    rmSync(draft, { force: true });
  }
}

/** In whatever encoding an editor has left it. */
export function readDecoded(path: string): string {
  const bytes = readFileSync(path);
  return decodeText(bytes) ?? bytes.toString();
}

export function readFileIfPresent(path: string): string | undefined {
  try {
    return readDecoded(path);
  } catch (error) {
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR') return undefined;
    throw error;
  }
}

/** Not a pipe or a device, which an agent could plant to keep a reader waiting. */
export function isPlainFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** Empty for anything but a plain file. Read as git and OpenSSL read theirs, as UTF-8 whatever its mark. */
export function readPlainFile(path: string): string {
  return isPlainFile(path) ? readFileSync(path, 'utf8') : '';
}

/** Follows symbolic links as far as the path exists. */
export function realPath(path: string): string {
  const full = resolve(path);
  // The system's own is several times faster, but elsewhere it also changes a name's case or drive.
  if (existsSync(path)) return (process.platform === 'linux' ? realpathSync.native : realpathSync)(full);
  return dirname(full) === full ? full : join(realPath(dirname(full)), basename(full));
}

/** A folder as the user's shell names it, if that is where it stands. Git's `includeIf` also matches that name. */
export function asShellNames(folder: string): string {
  const { PWD = '' } = process.env;
  return isAbsolute(PWD) && existsSync(PWD) && realpathSync(PWD) === folder ? PWD : folder;
}

/** Whether `path` is `folder` or lies below it. Resolve symbolic links first where they matter. */
export function isWithin(folder: string, path: string): boolean {
  const route = relative(folder, path);
  return route !== '..' && !route.startsWith(`..${sep}`) && !isAbsolute(route);
}
