// Where the emulator's data is.
import { join } from 'node:path';
import { realPath } from '../../support/files.ts';
import { emulatorDir } from '../address.ts';

/** By default all of it is in the state folder. */
export interface Storage {
  databaseUrl: string | undefined;
  reposDir: string | undefined;
}

export const sqliteFile = (): string => join(emulatorDir(), 'x1.db');
export const reposPath = ({ reposDir }: Pick<Storage, 'reposDir'>): string => reposDir ?? join(emulatorDir(), 'repos');
export const isSameFolder = (a: Pick<Storage, 'reposDir'>, b: Pick<Storage, 'reposDir'>): boolean =>
  realPath(reposPath(a)) === realPath(reposPath(b));

/** Fit to store and to show: without a password, and with what this shell's PG variables add to the address. */
export function publicDatabaseUrl(text: string, env = process.env): string {
  const url = new URL(text);
  const { searchParams } = url;
  url.password = '';
  for (const name of [...searchParams.keys()]) if (/password/i.test(name)) searchParams.delete(name);
  if (!url.hostname && !searchParams.has('host') && env.PGHOST) searchParams.set('host', env.PGHOST);
  if (!url.port && !searchParams.has('port')) {
    if (url.hostname) url.port = env.PGPORT || '5432';
    else searchParams.set('port', env.PGPORT || '5432');
  }
  if (!url.username && !searchParams.has('user') && env.PGUSER) searchParams.set('user', env.PGUSER);
  if (url.pathname.length <= 1) url.pathname = `/${env.PGDATABASE || searchParams.get('user') || url.username}`;
  return url.href;
}

/** The user, the password and TLS may differ. `options` may choose a schema. Undefined stands for SQLite. */
export function isSameDatabase(a: string | undefined, b: string | undefined): boolean {
  const identity = (text: string): string => {
    const { hostname, port, pathname, searchParams } = new URL(publicDatabaseUrl(text));
    const host = searchParams.get('host') ?? hostname.toLowerCase();
    return JSON.stringify([host, searchParams.get('port') ?? port, pathname, searchParams.get('options')]);
  };
  return a && b ? identity(a) === identity(b) : a === b;
}

export const describeDatabase = ({ databaseUrl }: Pick<Storage, 'databaseUrl'>): string =>
  databaseUrl ? `PostgreSQL at ${publicDatabaseUrl(databaseUrl)}` : sqliteFile();
