// storage.json: what the last start used, so that no later one quietly uses something else.
import { join } from 'node:path';
import * as z from 'zod/mini';
import { readFileIfPresent, writePrivateFile } from '../../support/files.ts';
import { emulatorDir } from '../address.ts';
import { readVersioned, unlessDamaged } from '../versioned-file.ts';
import { isSameDatabase, publicDatabaseUrl, type Storage } from './location.ts';

const text = z.optional(z.string());
const lastStartSchema = z.object({
  postgres: z.boolean(),
  reposDir: text,
  // The first release wrote none of the rest.
  database: z.optional(z.string().check(z.refine((url) => URL.canParse(url)))),
  /** Whether the repos folder was given a file that tells it from a bare mount point. */
  reposMarked: z.optional(z.boolean()),
  /** The flags with which it served other machines. */
  serving: z.optional(
    z.object({
      port: z.optional(z.int()),
      host: text,
      'tls-cert': text,
      'tls-key': text,
      'public-url': text,
      'trust-proxy': z.optional(z.array(z.string())),
      'allow-private-webhooks': z.optional(z.boolean()),
    }),
  ),
  hadInternalToken: z.optional(z.boolean()),
});
export type LastStart = z.infer<typeof lastStartSchema>;
export type Serving = NonNullable<LastStart['serving']>;

export const lastStartFile = (): string => join(emulatorDir(), 'storage.json');

export function readLastStart(): LastStart | undefined {
  const fix =
    'It says where the data is. Say that again: x1 emulator start --database sqlite (or the PostgreSQL URL), ' +
    'with --repos-dir, --host and the TLS flags if you used them.';
  return readVersioned(lastStartFile(), lastStartSchema, fix);
}

/** For one who has been told where the data is, and so can do without a damaged file. */
export const lastStartIfSound = (): LastStart | undefined => unlessDamaged(readLastStart);

export function recordStart({ databaseUrl, reposDir }: Storage, rest: Omit<LastStart, 'postgres'> = {}): void {
  const database = databaseUrl && publicDatabaseUrl(databaseUrl);
  const record = JSON.stringify({ version: 1, postgres: Boolean(databaseUrl), reposDir, database, ...rest });
  if (readFileIfPresent(lastStartFile()) !== record) writePrivateFile(lastStartFile(), record);
}

/** Whether that start used this database. The first release did not say which PostgreSQL, so any may be the one. */
export function usedDatabase(last: LastStart | undefined, { databaseUrl }: Pick<Storage, 'databaseUrl'>): boolean {
  if (last?.postgres !== Boolean(databaseUrl)) return false;
  return !last.database || isSameDatabase(last.database, databaseUrl);
}
