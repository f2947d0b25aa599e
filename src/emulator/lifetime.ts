// When an emulator ends without being told to.
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf, messageOf } from '../support/errors.ts';
import { readNote, writeNote } from '../support/handover.ts';
import type { RequestHandler } from '../support/server.ts';
import { emulatorDir } from './address.ts';
import { reapSessions } from './store/sessions.ts';
import type { Db } from './store/tables.ts';

const FOLDER_CHECK_MS = 250;
const FIRST_REQUEST_MS = 10_000;
const LONG_TRANSFER_MS = 1000;
const IDLE_CHECK_MS = 60_000;
/** A session that no sidecar has taken up by then never will be. */
const PENDING_LIFE_MS = 24 * 60 * 60_000;

/** Knows when the emulator was last needed. */
export class Activity {
  private inFlight = 0;
  /** The command that started it needs a moment to make its first request. */
  private lastAt = performance.now() + FIRST_REQUEST_MS;
  private isOver = false;
  /** For each request of git that is being served, the time from which it counts as one that may take long. */
  private readonly longFrom = new Map<object, number>();

  /** The fetches and pushes that a stop might cut off. Any push may come to wait here for approval. */
  get transfers(): number {
    return [...this.longFrom.values()].filter((time) => time <= performance.now()).length;
  }

  counting(handle: RequestHandler): RequestHandler {
    return async (request, response) => {
      // An answer would make the caller rely on an emulator that is about to go.
      if (this.isOver) return void request.socket.destroy();
      const [, service] = /\/(git-upload-pack$|git-receive-pack$|info\/lfs\/)/.exec(request.url ?? '') ?? [];
      if (service)
        this.longFrom.set(response, service === 'git-receive-pack' ? 0 : performance.now() + LONG_TRANSFER_MS);
      this.inFlight++;
      response.once('close', () => {
        this.inFlight--;
        this.longFrom.delete(response);
        this.lastAt = performance.now();
      });
      return handle(request, response);
    };
  }

  isQuietFor(ms: number): boolean {
    return this.inFlight === 0 && performance.now() - this.lastAt >= ms;
  }

  end(): void {
    this.isOver = true;
  }
}

/** Resolves once there has been no request for that long, and nothing is left to serve. No later request is answered. */
export async function untilIdle(db: Db, activity: Activity, idleMs: number, signal: AbortSignal): Promise<void> {
  const isUnwanted = (): boolean => !signal.aborted && activity.isQuietFor(idleMs) && readNote('kept') !== process.pid;
  for (;;) {
    await new Promise((resolve) => setTimeout(resolve, Math.min(idleMs / 4, IDLE_CHECK_MS)).unref());
    try {
      // A request may come while the database is read.
      if (!isUnwanted() || (await hasWork(db)) || !isUnwanted()) continue;
      writeNote('idle', process.pid);
      return activity.end();
    } catch (error) {
      console.error(`cannot tell whether the emulator is idle: ${messageOf(error)}`);
    }
  }
}

async function hasWork(db: Db): Promise<boolean> {
  await reapSessions(db);
  const recently = new Date(Date.now() - PENDING_LIFE_MS).toISOString();
  const sessions = db.selectFrom('sessions').select('id');
  const found = await Promise.all([
    sessions.where('status', '=', 'running').limit(1).execute(),
    sessions.where('status', '=', 'pending').where('created_at', '>', recently).limit(1).execute(),
    ...(['hosted_repos', 'webhooks', 'minted_tokens'] as const).map((table) =>
      db.selectFrom(table).select('id').limit(1).execute(),
    ),
  ]);
  return found.some((rows) => rows.length > 0);
}

/**
 * Ends the process once the emulator's folder is gone or is another one. An orderly end would write there, and so make
 * the folder again or spoil another emulator's. Returns the check, for a moment at which it cannot wait.
 */
export function endWithFolder(): () => void {
  // The lock is open, so no new file can get its number.
  const lock = join(emulatorDir(), 'lock');
  const { ino } = statSync(lock, { bigint: true });
  const check = (): void => {
    try {
      if (statSync(lock, { bigint: true }).ino === ino) return;
    } catch (error) {
      if (codeOf(error) !== 'ENOENT' && codeOf(error) !== 'ENOTDIR') return;
    }
    console.error(`x1: the emulator ends, because ${emulatorDir()} was removed or replaced`);
    process.exit(1);
  };
  setInterval(check, FOLDER_CHECK_MS).unref();
  return check;
}
