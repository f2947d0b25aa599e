import { isAbsolute, resolve } from 'node:path';
import { Flags, type Interfaces } from '@oclif/core';
import type { Storage } from '../../emulator/store/location.ts';
import { badInput } from '../../support/errors.ts';
import { portFlag } from '../flags.ts';

export const SQLITE = 'sqlite';

export const storageFlags = {
  database: Flags.string({
    summary: 'Use this PostgreSQL database, or with "sqlite" the file. A URL with a password goes in X1_DATABASE_URL',
    helpValue: 'URL',
  }),
  'repos-dir': Flags.string({
    summary: 'Keep hosted repos in this folder (or X1_REPOS_DIR)',
    helpValue: 'DIR',
    parse: async (path) => resolve(path),
  }),
};

export const emulatorFlags = {
  port: portFlag('The port; by default the last one, and with 0 any free one'),
  host: Flags.string({ summary: 'Also listen on this address, which then gets --port', helpValue: 'ADDRESS' }),
  'tls-cert': Flags.string({
    summary: 'Serve TLS there, with this PEM certificate',
    helpValue: 'FILE',
    dependsOn: ['tls-key'],
    parse: async (path) => resolve(path),
  }),
  'tls-key': Flags.string({
    summary: "The certificate's PEM key",
    helpValue: 'FILE',
    dependsOn: ['tls-cert'],
    parse: async (path) => resolve(path),
  }),
  'public-url': Flags.string({ summary: 'The address that other machines use', helpValue: 'URL' }),
  'trust-proxy': Flags.string({
    summary: 'Believe X-Auth-* headers from this address or range',
    helpValue: 'CIDR',
    multiple: true,
    multipleNonGreedy: true,
  }),
  'allow-private-webhooks': Flags.boolean({ summary: 'Let webhooks reach private, loopback and link-local addresses' }),
  loopback: Flags.boolean({
    summary: 'Serve this machine alone again, and forget the flags for others',
    exclusive: ['host', 'tls-cert', 'public-url', 'trust-proxy'],
  }),
  ...storageFlags,
};

export type EmulatorFlags = Partial<Omit<Interfaces.InferredFlags<typeof emulatorFlags>, 'json'>>;

/** Checks the storage flags too. No message repeats a URL, which may hold a password. */
export function storageVariables(flags: EmulatorFlags): Storage {
  const isUrl = (text: string): boolean => /^postgres(ql)?:\/\//.test(text) && URL.canParse(text);
  const variable = process.env.X1_DATABASE_URL || undefined;
  const chosen = flags.database === SQLITE ? undefined : (flags.database ?? variable);
  if (chosen !== undefined && !isUrl(chosen))
    throw badInput('the database is not a PostgreSQL URL', 'It looks like postgres://USER@HOST:5432/NAME');
  const given = flags.database && chosen ? new URL(chosen) : undefined;
  if (given?.password || given?.searchParams.has('password')) {
    throw badInput(
      'other users of this machine can read a password in --database',
      'Give --database the URL without it. Put the whole URL in X1_DATABASE_URL, or the password in PGPASSWORD.',
    );
  }
  const reposDir = flags['repos-dir'] ? undefined : process.env.X1_REPOS_DIR || undefined;
  if (reposDir && !isAbsolute(reposDir)) throw badInput('X1_REPOS_DIR must be an absolute path');
  return { databaseUrl: variable && isUrl(variable) ? variable : undefined, reposDir };
}

/** The same flags again, for the process in the background. */
export function emulatorArguments(flags: EmulatorFlags): string[] {
  // Refuses a password before it could reach another process's arguments.
  storageVariables(flags);
  return (Object.keys(emulatorFlags) as (keyof typeof emulatorFlags)[]).flatMap((name) =>
    [flags[name] ?? []]
      .flat()
      .flatMap((value) => (value === false ? [] : value === true ? `--${name}` : `--${name}=${value}`)),
  );
}
