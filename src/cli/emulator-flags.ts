import { resolve } from 'node:path';
import { Flags, type Interfaces } from '@oclif/core';
import { portFlag } from './flags.ts';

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
};

export type EmulatorFlags = Partial<Omit<Interfaces.InferredFlags<typeof emulatorFlags>, 'json'>>;

/** The same flags again, for the process in the background. */
export function emulatorArguments(flags: EmulatorFlags): string[] {
  return (Object.keys(emulatorFlags) as (keyof typeof emulatorFlags)[]).flatMap((name) =>
    [flags[name] ?? []]
      .flat()
      .flatMap((value) => (value === false ? [] : value === true ? `--${name}` : `--${name}=${value}`)),
  );
}
