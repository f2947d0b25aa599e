import * as z from 'zod/mini';
import { badInput } from '../support/errors.ts';
import { type AccessRequest, presetPaths } from './access-presets.ts';
import { type ApiClient, absentOn, withQuery } from './client.ts';
import { type Acl, aclSchema, hostedUserSchema, warningsField } from './hosted-schemas.ts';
import { allPages } from './pages.ts';
import { onlyHostedRepo } from './repos.ts';

const oneAcl = z.object({ acl: aclSchema, ...warningsField });
const aclPath = (user: string): string => `/api/acl/${encodeURIComponent(user)}`;

export const aclChangeSchema = z.object({
  id: z.number(),
  timestamp: z.string(),
  /** Who made the change: a username, or the id of a user who has been deleted. */
  actor: z.nullable(z.string()),
  action: z.string(),
  /** Whose access it concerns. */
  user: z.nullable(z.string()),
  repo: z.nullable(z.string()),
  details: z.record(z.string(), z.unknown()),
});
export type AclChange = z.infer<typeof aclChangeSchema>;

export async function setAcl(
  api: ApiClient,
  user: string,
  repo: string | undefined,
  { preset, ...given }: AccessRequest,
): Promise<z.infer<typeof oneAcl> & { before: Acl | undefined }> {
  if (!preset && !given.paths_read)
    throw badInput('an ACL must say what its user may read', "Give --preset, or --read-path ('**' for everything).");
  // The user may be named by email, and a preset's folder goes by the username.
  const oneUser = z.object({ user: hostedUserSchema });
  const { username } = (await api.get(`/api/users/${encodeURIComponent(user)}`, oneUser)).user;
  const usual = preset && presetPaths(preset, username);
  const body = {
    repo: repo ?? (await onlyHostedRepo(api)).name,
    paths_read: given.paths_read ?? usual?.paths_read,
    paths_write: given.paths_write ?? usual?.paths_write,
    deny: given.deny ?? usual?.deny,
    // Left out, the scopes follow from whether any path is writable, as those of every preset do.
    scopes: given.scopes,
  };
  const before = await getAcl(api, username, body.repo).catch(absentOn('acl_not_found'));
  return { ...(await api.call('PUT', aclPath(username), oneAcl, body)), before };
}

export async function getAcl(api: ApiClient, user: string, repo: string | undefined): Promise<Acl> {
  return (await api.get(aclPath(user), oneAcl, { repo: repo ?? (await onlyHostedRepo(api)).name })).acl;
}

export function listAcls(api: ApiClient, repo: string | undefined): Promise<Acl[]> {
  return allPages(api, '/api/acl', 'acls', aclSchema, { repo });
}

export async function removeAcl(api: ApiClient, user: string, repo: string | undefined): Promise<Acl> {
  const acl = await getAcl(api, user, repo);
  await api.exchange('DELETE', withQuery(aclPath(acl.username), { repo: acl.repo }));
  return acl;
}

/** Newest first. */
export function listAclChanges(
  api: ApiClient,
  { user, repo, limit }: { user?: string | undefined; repo?: string | undefined; limit: number },
): Promise<AclChange[]> {
  return allPages(api, '/api/acl/audit', 'entries', aclChangeSchema, { user, repo }, limit);
}
