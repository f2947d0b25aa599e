import * as z from 'zod/mini';
import { parseGitHubHost } from './github-api.ts';
import { discoverUser } from './github-users.ts';
import { RestClient } from './rest.ts';

/** Whose token it is. `username` goes with it in Basic auth. */
export interface Account {
  username: string;
  login?: string | undefined;
  email?: string | undefined;
}

const optional = z.optional(z.nullable(z.string()));
const profileSchema = z.object({ login: optional, username: optional, email: optional, commit_email: optional });
const profileApis: Record<string, { api(url: string): string; username: string }> = {
  gitlab: { api: (url) => `${url}/api/v4`, username: 'oauth2' },
  gitea: { api: (url) => `${url}/api/v1`, username: 'oauth2' },
  bitbucket: {
    api: (url) => `${url === 'https://bitbucket.org' ? 'https://api.bitbucket.org' : url}/2.0`,
    username: 'x-token-auth',
  },
};

/** Asks the forge, which also shows that the token works. A plain git host cannot tell. */
export async function accountOf(forge: { kind: string; url: string }, token: string): Promise<Account> {
  if (forge.kind === 'github') {
    const { user } = await discoverUser(parseGitHubHost(forge.url), { token, source: 'x1 auth link' });
    return { username: 'x-access-token', login: user.login, email: user.noreply };
  }
  const known = profileApis[forge.kind];
  if (!known) return { username: 'x-access-token' };
  const profile = await new RestClient(known.api(forge.url), { token }).call('GET', '/user', profileSchema);
  return {
    username: known.username,
    login: profile.login || profile.username || undefined,
    email: profile.commit_email || profile.email || undefined,
  };
}
