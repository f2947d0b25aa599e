import type * as z from 'zod/mini';
import { badInput } from '../support/errors.ts';
import { type AccessRequest, presetTokens } from './access-presets.ts';
import type { ApiClient } from './client.ts';
import { mintedSchema, type RepoToken, repoTokenSchema } from './hosted-schemas.ts';
import { allPages } from './pages.ts';
import { onlyHostedRepo } from './repos.ts';

export interface NewToken extends AccessRequest {
  username?: string | undefined;
  repo?: string | undefined;
  /** Seconds. */
  ttl?: number | undefined;
  label?: string | undefined;
}

export async function mintRepoToken(
  api: ApiClient,
  { preset, ...given }: NewToken,
): Promise<z.infer<typeof mintedSchema>> {
  const usual = preset && presetTokens[preset];
  return api.call('POST', '/api/tokens', mintedSchema, {
    ...given,
    repo: given.repo ?? (await onlyHostedRepo(api)).name,
    scopes: given.scopes ?? usual?.scopes,
    ttl: given.ttl ?? usual?.ttl,
  });
}

export function listRepoTokens(api: ApiClient, user: string | undefined): Promise<RepoToken[]> {
  return allPages(api, '/api/tokens', 'tokens', repoTokenSchema, { user });
}

export async function revokeRepoToken(api: ApiClient, jti: string): Promise<void> {
  // A JWT in the path would end up in logs.
  if (jti.includes('.')) throw badInput('a token is revoked by its id, not by its JWT', 'See `x1 token list`.');
  await api.exchange('DELETE', `/api/tokens/${encodeURIComponent(jti)}`);
}
