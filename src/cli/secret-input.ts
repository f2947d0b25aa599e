import { Flags } from '@oclif/core';
import { type SecretRecord, saveSecretValue } from '../api/secrets.ts';
import { parseSecretAddress, type SecretScope } from '../policy/secret-name.ts';
import { badInput } from '../support/errors.ts';
import type { Installation } from './base-command.ts';
import { connect } from './connect.ts';
import { requiredArg } from './flags.ts';
import { readSecret } from './input.ts';

export const nameArg = requiredArg('The name, which is also that of its environment variable');

export const scopeFlags = {
  project: Flags.string({ summary: 'Only for this project', helpValue: 'NAME' }),
  environment: Flags.string({ summary: 'Only for dev, staging or production', helpValue: 'NAME' }),
};

export function refuseValueArgument(argv: readonly unknown[]): void {
  if (argv.length > 1)
    throw badInput(
      'a value cannot be an argument, where other processes can read it',
      'Pipe it in, or type it at the prompt.',
    );
}

/** What can be refused without the value is refused before it is typed. */
export async function enterSecret(
  installation: Installation,
  how: 'set' | 'rotate',
  name: string,
  scope: SecretScope,
): Promise<SecretRecord> {
  parseSecretAddress(name, scope);
  const api = await connect(installation);
  await api.require('secrets', '`x1 secret`');
  return saveSecretValue(api, how, { ...scope, name }, await readSecret('value'));
}

export const inPlaceOf = ({ version }: SecretRecord): string =>
  version > 1 ? ` It replaces version ${version - 1}.` : '';
