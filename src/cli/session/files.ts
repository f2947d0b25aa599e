import { join } from 'node:path';
import * as z from 'zod/mini';
import { readVersioned } from '../../emulator/versioned-file.ts';
import { writePrivateFile } from '../../support/files.ts';
import { stateDir } from '../../support/home.ts';
import { isAlive } from '../../support/processes.ts';

/** How a shell on this machine reaches a background session's sidecar. */
const sessionFileSchema = z.object({ pid: z.int().check(z.positive()), url: z.string(), key: z.string() });
export type SessionFile = z.infer<typeof sessionFileSchema>;

export const sessionsDir = (): string => join(stateDir(), 'sessions');
export const sessionFilePath = (id: string): string => join(sessionsDir(), `${id}.json`);

export function writeBackgroundSession(id: string, file: SessionFile): void {
  writePrivateFile(sessionFilePath(id), JSON.stringify({ version: 1, ...file }));
}

/** Undefined unless that sidecar is still running. */
export function readBackgroundSession(id: string): SessionFile | undefined {
  const fix = `Run \`x1 session cancel ${id}\`, which removes it, and then \`x1 session resume ${id}\`.`;
  const file = readVersioned(sessionFilePath(id), sessionFileSchema, fix);
  return file && isAlive(file.pid) ? file : undefined;
}
