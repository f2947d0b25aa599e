import * as z from 'zod/mini';
import type { ApiClient } from './client.ts';

const memberSchema = z.object({
  user_id: z.string(),
  username: z.string(),
  email: z.string(),
  name: z.string(),
  role: z.string(),
  has_password: z.boolean(),
  added_at: z.string(),
});
export type Member = z.infer<typeof memberSchema>;
const oneMember = z.object({ member: memberSchema });

export type NewMember = Partial<Record<'username' | 'email' | 'name' | 'role' | 'password', string | undefined>>;

async function pathOf(api: ApiClient, user?: string): Promise<string> {
  await api.require('users', '`x1 user`');
  return api.inWorkspace(user === undefined ? '/members' : `/members/${encodeURIComponent(user)}`);
}

export async function listMembers(api: ApiClient): Promise<Member[]> {
  return (await api.get(await pathOf(api), z.object({ members: z.array(memberSchema) }))).members;
}

/** By id, username or email. */
export async function findMember(api: ApiClient, user: string): Promise<Member | undefined> {
  const key = user.trim().toLowerCase();
  return (await listMembers(api)).find(({ user_id, username, email }) => [user_id, username, email].includes(key));
}

export async function addMember(api: ApiClient, member: NewMember): Promise<Member> {
  return (await api.call('POST', await pathOf(api), oneMember, member)).member;
}

export async function setMemberRole(api: ApiClient, user: string, role: string): Promise<Member> {
  return (await api.call('PATCH', await pathOf(api, user), oneMember, { role })).member;
}

export async function setMemberPassword(api: ApiClient, user: string, password: string): Promise<Member> {
  return (await api.call('POST', `${await pathOf(api, user)}/password`, oneMember, { password })).member;
}

export async function removeMember(api: ApiClient, user: string): Promise<void> {
  await api.exchange('DELETE', await pathOf(api, user));
}
