import * as z from 'zod/mini';
import { badInput } from '../support/errors.ts';
import { getAccount } from './account.ts';
import type { ApiClient } from './client.ts';
import { okSchema } from './schemas.ts';

export const grantSpans = ['once', 'session', 'persistent'] as const;

const grantSchema = z.object({
  id: z.string(),
  user_subject_id: z.nullable(z.string()),
  grant_type: z.string(),
  details: z.object({ scope: z.string() }),
  scope: z.enum(grantSpans),
  session_id: z.nullable(z.string()),
  reason: z.nullable(z.string()),
  granted_at: z.string(),
  consumed_at: z.nullable(z.string()),
  revoked_at: z.nullable(z.string()),
});
export type Grant = z.infer<typeof grantSchema>;

const filled = z.string().check(z.minLength(1), z.maxLength(16_384));

/** What the emulator keeps, sealed, of a connected account. */
export const accountTokensSchema = z.object({
  client_id: filled,
  client_secret: z.optional(filled),
  token_url: z.url(),
  access_token: filled,
  refresh_token: z.optional(filled),
  expires_at: z.nullable(z.iso.datetime()),
  scopes: z.array(filled),
});
export type AccountTokens = z.infer<typeof accountTokensSchema>;

const ownId = async (api: ApiClient): Promise<string> => (await getAccount(api)).user.id;

export async function addGrant(
  api: ApiClient,
  name: string,
  terms: { scope: Grant['scope']; session_id: string | undefined; reason: string | undefined },
): Promise<Grant> {
  const body = { user_subject_id: await ownId(api), grant_type: 'tool_scope', details: { scope: name }, ...terms };
  return (await api.call('POST', api.inWorkspace('/grants'), z.object({ grant: grantSchema }), body)).grant;
}

export async function listGrants(api: ApiClient, all: boolean): Promise<Grant[]> {
  const query = { user_subject_id: await ownId(api), grant_type: 'tool_scope', include_revoked: all || undefined };
  const { grants } = await api.get(api.inWorkspace('/grants'), z.object({ grants: z.array(grantSchema) }), query);
  return grants.filter((grant) => all || !grant.consumed_at);
}

/** Takes a grant's id, or a scope's name for all of the caller's grants of it. */
export async function revokeGrants(api: ApiClient, given: string): Promise<string[]> {
  const ids = z.uuid().safeParse(given).success
    ? [given]
    : (await listGrants(api, false)).filter(({ details }) => details.scope === given).map(({ id }) => id);
  if (ids.length === 0) throw badInput(`you have no grant ${given}`, 'See `x1 grant list`.');
  for (const id of ids) await api.call('DELETE', api.inWorkspace(`/grants/${id}`), okSchema);
  return ids;
}

/** A POST, because a PUT would be repeated after a passing failure. */
export async function saveAccount(api: ApiClient, provider: string, tokens: AccountTokens): Promise<void> {
  await api.call('POST', api.inWorkspace('/accounts'), okSchema, { provider, tokens });
}

export async function removeAccount(api: ApiClient, provider: string): Promise<void> {
  await api.require('providers', '`x1 provider disconnect`');
  await api.call('DELETE', api.inWorkspace(`/accounts/${provider}`), okSchema);
}
