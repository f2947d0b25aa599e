import * as z from 'zod/mini';
import { type Identity, parseIdentity } from '../identity/identity.ts';
import type { ApiClient } from './client.ts';
import { identitySchema } from './schemas.ts';

const path = '/api/me/git-identity';

export async function getIdentity(api: ApiClient): Promise<Identity | null> {
  return (await api.get(path, z.object({ git_identity: z.nullable(identitySchema) }))).git_identity;
}

export async function setIdentity(api: ApiClient, identity: Identity): Promise<Identity> {
  return (await api.call('PUT', path, z.object({ git_identity: identitySchema }), parseIdentity(identity)))
    .git_identity;
}

export async function clearIdentity(api: ApiClient): Promise<void> {
  await api.call('DELETE', path, z.unknown());
}
