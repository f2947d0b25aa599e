import { badInput } from '../support/errors.ts';
import type { ForgeDriver, ForgeSecret, IssuedToken } from './forge.ts';

/** A token used just as it was given, which x1 can neither narrow nor revoke. */
export function givenToken(username: string, token: string): IssuedToken {
  return { username, token, expires_at: null, repo_scoped: false, read_only: false };
}

/** Refuses a secret that lacks one of `required`, or holds anything but those and `optional`. `usage` names the flags. */
export function expectFields(
  secret: ForgeSecret,
  required: (keyof ForgeSecret)[],
  optional: (keyof ForgeSecret)[],
  usage: string,
): ForgeSecret {
  const given = (Object.keys(secret) as (keyof ForgeSecret)[]).filter((field) => secret[field] !== undefined);
  const fits =
    required.every((field) => given.includes(field)) &&
    given.every((field) => [...required, ...optional].includes(field));
  if (!fits) throw badInput('these credential flags do not fit this kind of forge', `Give ${usage}.`);
  return secret;
}

/** Any host that speaks smart HTTP with Basic auth. */
export const driver: ForgeDriver = {
  parseSecret: (secret) =>
    expectFields(secret, ['token'], ['username', 'mint'], '--token-stdin, and --username if the host needs one'),
  open: (_url, { username = 'x-access-token', token = '' }) => ({ issue: async () => givenToken(username, token) }),
};
