// While the local emulator is replaced by a newer one, its callers wait. They learn of it from a note in its folder.
import { rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { readFileIfPresent, writePrivateFile } from './files.ts';
import { stateDir } from './home.ts';
import { pollUntil } from './poll.ts';
import { processExists } from './processes.ts';

/** The old one has ten seconds to finish its requests, and the new one may have a database to migrate. */
const LONGEST_HANDOVER_MS = 45_000;

/** Each names a process: the one that takes over, one that ended for want of work, or one that must not. */
type Note = 'successor' | 'idle' | 'kept';

const noteFile = (note: Note): string => join(stateDir(), 'emulator', `${note}.pid`);

export function readNote(note: Note): number | undefined {
  return Number(readFileIfPresent(noteFile(note))) || undefined;
}

export const writeNote = (note: Note, pid: number): void =>
  writePrivateFile(noteFile(note), String(pid), { flush: false });

export const removeNote = (note: Note): void => rmSync(noteFile(note), { force: true });

function isUnderWay(): boolean {
  const written = statSync(noteFile('successor'), { throwIfNoEntry: false })?.mtimeMs ?? 0;
  // After a power cut, the id may be another process's.
  if (written < Date.now() - LONGEST_HANDOVER_MS) return false;
  const successor = readNote('successor');
  return successor !== undefined && processExists(successor);
}

/** Says whether there was one to wait for. */
export async function awaitHandover(): Promise<boolean> {
  if (!isUnderWay()) return false;
  await pollUntil(() => !isUnderWay(), { timeoutMs: LONGEST_HANDOVER_MS });
  return true;
}
