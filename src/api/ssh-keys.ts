import * as z from 'zod/mini';
import { type ApiClient, absentOn } from './client.ts';
import { mintedSchema } from './hosted-schemas.ts';
import { allPages } from './pages.ts';
import { okSchema } from './schemas.ts';

export const keyBody = z.strictObject({
  key_type: z.string(),
  key_data: z.string(),
  fingerprint: z.optional(z.string()),
  label: z._default(z.string().check(z.maxLength(200)), ''),
});
export const keySchema = z.object({
  fingerprint: z.string(),
  key_type: z.string(),
  key_data: z.string(),
  label: z.string(),
  /** The repo token that the key was added with, and is bounded by. */
  token_jti: z.nullable(z.string()),
  created_at: z.string(),
});
export type SshKey = z.infer<typeof keySchema>;
export type Minted = z.infer<typeof mintedSchema>;
export const oneKey = z.object({ key: keySchema });
export const keyTokenBody = z.strictObject({ fingerprint: z.string(), repo: z.string() });

const keysOf = (user: string): string => `/api/users/${encodeURIComponent(user)}/keys`;

export function listKeys(api: ApiClient, user: string): Promise<SshKey[]> {
  return allPages(api, keysOf(user), 'keys', keySchema);
}

export async function addKey(api: ApiClient, user: string, key: z.input<typeof keyBody>): Promise<SshKey> {
  return (await api.call('POST', keysOf(user), oneKey, key)).key;
}

export async function removeKey(api: ApiClient, user: string, fingerprint: string): Promise<void> {
  await api.call('DELETE', `${keysOf(user)}/${encodeURIComponent(fingerprint)}`, okSchema);
}

export async function findLiveKey(api: ApiClient, fingerprint: string): Promise<SshKey | undefined> {
  return (await api.get('/api/ssh/key', oneKey, { fingerprint }).catch(absentOn('key_not_found')))?.key;
}

export function mintKeyToken(api: ApiClient, body: z.infer<typeof keyTokenBody>): Promise<Minted> {
  return api.call('POST', '/api/ssh/tokens', mintedSchema, body);
}

export async function revokeKeyToken(api: ApiClient, { token }: Minted): Promise<void> {
  await api.call('DELETE', `/api/tokens/${token.jti}`, okSchema);
}
