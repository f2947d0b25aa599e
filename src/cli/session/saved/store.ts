// Saved flags on disk. Each folder has a file of its own, which is replaced whole, so two saves need no lock.

import { rmSync } from 'node:fs';
import { join } from 'node:path';
import * as z from 'zod/mini';
import { readVersioned } from '../../../emulator/versioned-file.ts';
import { failed, messageOf, type X1Error } from '../../../support/errors.ts';
import { writePrivateFile } from '../../../support/files.ts';
import { sha256 } from '../../../support/tokens.ts';
import { savedFlagsDir } from './folder.ts';

/** An empty list of allowed branches would allow them all. */
const valueSchema = z.union([z.literal(true), z.string(), z.array(z.string()).check(z.minLength(1))]);
const savedSchema = z.object({
  folder: z.string(),
  flags: z.record(z.string(), valueSchema),
  /** In place: where the attached remotes led. The first had the limits. */
  remotes: z.array(z.object({ name: z.string(), addresses: z.array(z.string()) })),
  /** Where the paths among the flags led, of those that the agent could replace with a link. */
  real_paths: z.record(z.string(), z.string()),
});
/** A linked worktree is noted here, because all that git has of the link is the agent's to change. */
const worktreeSchema = z.object({ folder: z.string(), worktree_of: z.string() });

export type Saved = z.infer<typeof savedSchema>;
export type SavedFlags = Saved['flags'];
export type Entry = Saved | z.infer<typeof worktreeSchema>;

export const fileFor = (folder: string): string => join(savedFlagsDir(), `${sha256(folder).slice(0, 32)}.json`);

export const unusable = (folder: string, why: string): X1Error =>
  failed(
    `the flags saved for ${folder} cannot be read: ${why}`,
    'In that folder, `x1 run --save FLAGS` replaces them and `x1 run --forget` removes them. ' +
      '--ignore-saved runs once without them.',
  );

export function readEntry(folder: string): Entry | undefined {
  try {
    return readVersioned(fileFor(folder), z.union([savedSchema, worktreeSchema]));
  } catch (error) {
    throw unusable(folder, messageOf(error));
  }
}

/** Null for a file that cannot be read, which is no reason not to replace or remove it. */
export function peekEntry(folder: string): Entry | null | undefined {
  try {
    return readEntry(folder);
  } catch {
    return null;
  }
}

export function writeEntry(entry: Entry): void {
  writePrivateFile(fileFor(entry.folder), `${JSON.stringify({ version: 1, ...entry }, null, 2)}\n`);
}

export function removeEntry(folder: string): void {
  rmSync(fileFor(folder), { force: true, recursive: true });
}
