import { badInput } from '../support/errors.ts';
import { hasControlCharacter } from '../support/text.ts';

export interface Identity {
  name: string;
  email: string;
}

/** The author of a session's commits when its user has set no identity. */
export const botIdentity: Identity = { name: 'x1agent[bot]', email: 'agent@x1agent.local' };

export const identityVariableNames = [
  'GIT_AUTHOR_NAME',
  'GIT_AUTHOR_EMAIL',
  'GIT_COMMITTER_NAME',
  'GIT_COMMITTER_EMAIL',
] as const;

export function identityVariables(identity: Identity | null): Record<string, string> {
  if (!identity) return {};
  return Object.fromEntries(
    identityVariableNames.map((name) => [name, name.endsWith('NAME') ? identity.name : identity.email]),
  );
}

export function formatIdentity({ name, email }: Identity): string {
  return `${name} <${email}>`;
}

/** Why a trimmed name or email cannot be used, if it cannot. */
export function identityProblem(field: keyof Identity, value: string): string | undefined {
  if (value.length < 1 || value.length > 200) return `the ${field} must have 1 to 200 characters`;
  if (hasControlCharacter(value)) return `the ${field} holds a control character`;
  // Git drops angle brackets without a word, and refuses to commit under a name of punctuation alone.
  if (/[<>]/.test(value)) return `the ${field} holds "<" or ">", which git cannot store`;
  if (field === 'name' && /^[\s.,:;"'\\]*$/.test(value)) return 'the name is only punctuation, which git refuses';
  if (field === 'email' && !/^[^\s@]+@[^\s@.]+(\.[^\s@.]+)+$/.test(value)) return `"${value}" is not an email address`;
  return undefined;
}

export function parseIdentity(given: Identity): Identity {
  const identity = { name: given.name.trim(), email: given.email.trim() };
  const problem = identityProblem('name', identity.name) ?? identityProblem('email', identity.email);
  if (problem) throw badInput(problem, "Give them as in: --name 'Your Name' --email you@example.com");
  return identity;
}
