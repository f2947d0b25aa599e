import * as z from 'zod/mini';
import { badInput } from '../support/errors.ts';
import type { ApiClient } from './client.ts';

const accountSchema = z.object({
  user: z.object({ id: z.string(), email: z.string(), name: z._default(z.nullable(z.string()), null) }),
  memberships: z.array(z.object({ slug: z.string(), role: z.string() })),
});
export type Account = z.infer<typeof accountSchema>;

export function getAccount(api: ApiClient): Promise<Account> {
  return api.get('/auth/me', accountSchema);
}

/** The workspace to use when none was named. Among several, a guess could send a write to the wrong one. */
export function onlyWorkspace({ user, memberships }: Account, howToChoose: string): string {
  const [first, second] = memberships;
  if (!first) throw badInput(`${user.email} is in no workspace`, 'Ask an admin to add you, then sign in again.');
  if (!second) return first.slug;
  throw badInput(
    `${user.email} is in several workspaces: ${memberships.map(({ slug }) => slug).join(', ')}`,
    `Choose one with ${howToChoose}.`,
  );
}
