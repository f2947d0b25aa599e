import * as z from 'zod/mini';
import { badInput, codeOf, failed, X1Error } from '../support/errors.ts';
import type { ApiClient } from './client.ts';

export const pasteTheCookie =
  'You can sign in to the web app and give the value of its x1_session cookie to: x1 auth login --token-stdin';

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

/** Asked first, so that nobody types a password for a server that takes none. */
export async function requirePasswordSignIn(api: ApiClient): Promise<void> {
  const config = await api.get('/auth/config', z.object({ password_auth: z.boolean() })).catch((error: unknown) => {
    if (error instanceof X1Error && error.status === 404) return undefined;
    throw error;
  });
  if (config?.password_auth) return;
  throw badInput(
    `${new URL(api.connection.url).host} offers no sign-in by password`,
    `Check that this is the URL of the API, not of the web app. ${pasteTheCookie}`,
  );
}

/** x1agent sends the token only as a cookie. */
export async function tokenForPassword(api: ApiClient, email: string, password: string): Promise<string> {
  const { headers } = await api.exchange('POST', '/auth/password', { email, password }).catch((error: unknown) => {
    if (codeOf(error) !== 'invalid_credentials') throw error;
    throw new X1Error('sign-in', 'the email or password is wrong, or the account has no password or no workspace', {
      fix: `On x1agent: ${pasteTheCookie}\nOn x1's emulator, an admin sets a password with: x1 user set-password`,
    });
  });
  const cookies = [headers['set-cookie'] ?? []].flat();
  const token = cookies.map((cookie) => /^x1_session=([^;]+)/.exec(cookie)?.[1]).findLast(Boolean);
  if (!token) throw failed('the server accepted the password but sent no x1_session cookie', pasteTheCookie);
  return token;
}

/** Takes a token as people copy it: bare, or with its cookie name or `Bearer`. */
export function parseToken(text: string, what: string): string {
  const given = text.trim();
  const token = /(?:^|[;\s])x1_session=([^;\s]+)/.exec(given)?.[1] ?? given.replace(/^bearer\s+/i, '');
  if (!/^[!-~]+$/.test(token)) throw badInput(`${what} holds a space or a character that no token has`);
  if (/^x1[ar]t_/.test(token)) throw badInput(`${what} is for x1agent's MCP endpoint, not its API`, pasteTheCookie);
  return token;
}

/** When a JWT says that it ends. For display only: the server is the judge. */
export function expiryOf(token: string): string | null {
  try {
    const claims: unknown = JSON.parse(Buffer.from(token.split('.')[1] ?? '', 'base64url').toString());
    return new Date(z.object({ exp: z.number() }).parse(claims).exp * 1000).toISOString();
  } catch {
    return null;
  }
}
