import {
  accessSync,
  constants,
  lutimesSync,
  mkdtempSync,
  readdirSync,
  rmSync,
  unlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { SESSION_FOLDER_PREFIX } from '../helper/session-file.ts';
import { FOREIGN_LIFE_MS, ownerMark, removeAbandoned } from '../support/abandoned.ts';
import { failed, messageOf } from '../support/errors.ts';
import { makePrivateDir } from '../support/files.ts';
import { runDir } from '../support/home.ts';

/** A Unix socket's whole path must fit in about 100 bytes. */
const MAX_FOLDER_BYTES = 92;
const TOUCH_MS = FOREIGN_LIFE_MS / 24;

export interface SessionFolder<Served> {
  dir: string;
  served: Served;
  remove(): void;
}

/**
 * Makes a session's private folder beside x1's state, where nothing cleans up. The temporary folders are for when
 * that place cannot hold programs, or the socket that `serve` makes.
 */
export async function makeSessionFolder<Served>(
  serve: (dir: string) => Promise<Served>,
): Promise<SessionFolder<Served>> {
  const problems: string[] = [];
  for (const parent of new Set([makePrivateDir(runDir()), tmpdir(), '/tmp'])) {
    let dir: string | undefined;
    try {
      removeAbandoned(parent, SESSION_FOLDER_PREFIX);
      dir = mkdtempSync(join(parent, SESSION_FOLDER_PREFIX + ownerMark()));
      if (process.platform !== 'win32') assertUsable(dir);
      return { dir, served: await serve(dir), remove: keepFresh(dir) };
    } catch (error) {
      if (dir) rmSync(dir, { recursive: true, force: true });
      problems.push(`${parent}: ${messageOf(error)}`);
    }
  }
  throw failed(
    `the session has no place for its files:\n${problems.join('\n')}`,
    'Set X1_HOME or TMPDIR to a short path from which programs may run.',
  );
}

function assertUsable(dir: string): void {
  if (Buffer.byteLength(dir) > MAX_FOLDER_BYTES) throw new Error('the path is too long for a socket');
  if (dir.includes(delimiter)) throw new Error('the path cannot be put on PATH');
  // On a noexec mount a shell would pass over the session's git, and find the user's.
  const probe = join(dir, 'probe');
  writeFileSync(probe, '', { mode: 0o700 });
  accessSync(probe, constants.X_OK);
  unlinkSync(probe);
}

/** Cleaners of temporary files go by age, and so does an x1 in another container. Returns what removes the folder. */
function keepFresh(dir: string): () => void {
  const touch = (): void => {
    const now = new Date();
    try {
      for (const name of ['.', ...readdirSync(dir, { recursive: true, encoding: 'utf8' })])
        lutimesSync(join(dir, name), now, now);
    } catch {
      // A file was being replaced. The next round is in time too.
    }
  };
  const timer = setInterval(touch, TOUCH_MS).unref();
  return () => {
    clearInterval(timer);
    rmSync(dir, { recursive: true, force: true });
  };
}
