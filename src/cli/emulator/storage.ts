// Which storage and which address a start uses: the last one's, unless a flag says otherwise.
import { statSync } from 'node:fs';
import {
  type LastStart,
  lastStartIfSound,
  readLastStart,
  type Serving,
  usedDatabase,
} from '../../emulator/store/last-start.ts';
import {
  describeDatabase,
  isSameDatabase,
  isSameFolder,
  publicDatabaseUrl,
  reposPath,
  type Storage,
  sqliteFile,
} from '../../emulator/store/location.ts';
import { badInput } from '../../support/errors.ts';
import { shellQuote } from '../../support/text.ts';
import { type EmulatorFlags, SQLITE, storageVariables } from './flags.ts';

interface Asker {
  /** Somebody typed this start. */
  isTyped?: boolean;
  trustsDatabaseVariable?: boolean;
  /** The command has --database and --repos-dir itself, so advice names those and not `start`. */
  takesFlags?: boolean;
}

/**
 * A variable may be set in one shell and not in the next, so it chooses only at the first start. To a start that
 * somebody typed, it is as good as its flag.
 */
export function storageOf(given: EmulatorFlags, asker: Asker = {}): Storage {
  const { isTyped = false, trustsDatabaseVariable = isTyped } = asker;
  const variables = storageVariables(given);
  const flags = {
    database: given.database ?? (trustsDatabaseVariable ? variables.databaseUrl : undefined),
    'repos-dir': given['repos-dir'] ?? (isTyped ? variables.reposDir : undefined),
  };
  const orElse = `Unset the variable. Or, to use that one${asker.takesFlags ? ', keep it and add' : ': x1 emulator start'}`;
  const hasFile = Boolean(statSync(sqliteFile(), { throwIfNoEntry: false })?.size);
  const last = flags.database ? lastStartIfSound() : (readLastStart() ?? (hasFile ? { postgres: false } : undefined));
  const reposDir = flags['repos-dir'] ?? reposDirOf(variables, last, orElse);
  return {
    databaseUrl: databaseOf(flags.database, variables.databaseUrl, last, orElse),
    // The state folder may be moved, with its repos.
    reposDir: isSameFolder({ reposDir }, { reposDir: undefined }) ? undefined : reposDir,
  };
}

function databaseOf(
  flag: string | undefined,
  variable: string | undefined,
  last: LastStart | undefined,
  orElse: string,
): string | undefined {
  if (flag === SQLITE) return undefined;
  // The variable may add the password.
  if (flag) return isSameDatabase(flag, variable) ? variable : flag;
  if (!last) return variable;
  if (!variable && last.postgres && !last.database) {
    throw badInput(
      'this emulator was last started on PostgreSQL',
      'Give --database or X1_DATABASE_URL. To leave PostgreSQL: x1 emulator start --database sqlite',
    );
  }
  if (!variable || usedDatabase(last, { databaseUrl: variable })) return variable ?? last.database;
  throw badInput(
    `the emulator last used ${describeDatabase({ databaseUrl: last.database })}, and X1_DATABASE_URL names another database`,
    `${orElse} --database ${shellQuote(publicDatabaseUrl(variable))}`,
  );
}

function reposDirOf(variables: Storage, last: LastStart | undefined, orElse: string): string | undefined {
  if (!last) return variables.reposDir;
  const before = { reposDir: last.reposDir };
  if (!variables.reposDir || isSameFolder(variables, before)) return last.reposDir;
  throw badInput(
    `the emulator last kept hosted repos in ${reposPath(before)}, and X1_REPOS_DIR names another folder`,
    `${orElse} --repos-dir ${shellQuote(variables.reposDir)}`,
  );
}

/** This process's variables, less those that name other storage than the last start's. */
export function withoutStrayStorage(): NodeJS.ProcessEnv {
  const last = lastStartIfSound();
  if (!last) return process.env;
  const { X1_DATABASE_URL: databaseUrl = '', X1_REPOS_DIR: _, ...env } = process.env;
  // It may hold the password.
  const isSame = URL.canParse(databaseUrl) && usedDatabase(last, { databaseUrl });
  return isSame ? { ...env, X1_DATABASE_URL: databaseUrl } : env;
}

export const servesOthers = (flags: Serving): boolean =>
  Boolean(flags.host || flags['tls-cert'] || flags['public-url'] || flags['trust-proxy']?.length);

/** A restart must not leave a team without its server, so these flags last until others replace them all. */
export function servingOf(flags: EmulatorFlags): { serving: Serving; isKept: boolean } {
  const kept = flags.loopback || servesOthers(flags) ? undefined : lastStartIfSound()?.serving;
  const { host, 'tls-cert': cert, 'tls-key': key, 'public-url': url, 'trust-proxy': proxies } = kept ?? flags;
  const serving = {
    port: flags.port ?? kept?.port,
    host,
    'tls-cert': cert,
    'tls-key': key,
    'public-url': url,
    'trust-proxy': proxies,
    'allow-private-webhooks': flags['allow-private-webhooks'] ?? kept?.['allow-private-webhooks'],
  };
  return { serving, isKept: kept !== undefined };
}
