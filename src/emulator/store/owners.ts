import type { AuditActor } from '../../api/audit.ts';
import type { GitCredential, SessionOwner } from '../../api/schemas.ts';
import { HOSTED } from '../../api/schemas.ts';
import { givenToken } from '../../forges/plain-git.ts';
import { pollUntil } from '../../support/poll.ts';
import { apiError } from '../api-error.ts';
import { actorOfSession } from '../audit/actor.ts';
import type { Emulator } from '../context.ts';
import { firstForgeUrl } from './attachments.ts';
import { appendAudit } from './audit/append.ts';
import { internalSecret, readSecret } from './secrets.ts';
import { appendEvent, findSession, holderOf } from './sessions.ts';
import type { Db, SessionRow, UserRow } from './tables.ts';

const FOLLOW_WAIT_MS = 3000;

export const linkAddress = (userId: string, forgeUrl: string) => internalSecret('link', `${userId}:${forgeUrl}`);

export interface LinkSecret {
  username: string;
  token: string;
}

export function noOwner(session: Pick<SessionRow, 'id'>): Error {
  return apiError(
    403,
    'no_owner',
    'this session has no active owner',
    `To assign one, run outside it: x1 session owner set ${session.id} USER`,
  );
}

/** The owner's own identity if they have set one, and else that of their account on the session's forge. */
export async function ownerOf(db: Db, session: SessionRow): Promise<SessionOwner | null> {
  const user =
    session.owner_id &&
    (await db.selectFrom('users').selectAll().where('id', '=', session.owner_id).executeTakeFirst());
  if (!user) return null;
  const links = await db
    .selectFrom('forge_links')
    .selectAll()
    .where('user_id', '=', user.id)
    .orderBy('updated_at', 'desc')
    .execute();
  const url = links.length > 1 && (await firstForgeUrl(db, holderOf(session)));
  const link = links.find(({ forge_url }) => forge_url === url) ?? links[0];
  const login = link?.login ?? user.username;
  return {
    user_id: user.id,
    username: user.username,
    login,
    name: user.git_name ?? login,
    email: user.git_email ?? link?.email ?? user.email,
    linked_at: links[0]?.updated_at ?? null,
  };
}

/** The owner's own token. There is no falling back to the forge's, which branch protection would treat differently. */
export async function ownerCredential(
  { db, keyring }: Emulator,
  session: SessionRow,
  forge: { name: string; kind: string; url: string },
): Promise<GitCredential | undefined> {
  const owner = await ownerOf(db, session);
  if (!owner) throw noOwner(session);
  if (forge.kind === HOSTED) return undefined;
  const stored = await readSecret(db, keyring, linkAddress(owner.user_id, forge.url));
  if (!stored)
    throw apiError(
      403,
      'not_linked',
      `the session's owner, ${owner.username}, has linked no account on ${forge.url}`,
      `They run: x1 auth link --forge ${forge.name}`,
    );
  const { username, token } = JSON.parse(stored) as LinkSecret;
  await appendAudit(db, {
    ...actorOfSession(session),
    action: 'credential.use_link',
    resource_type: 'user',
    resource_id: owner.username,
    details: { forge_url: forge.url },
  });
  return givenToken(username, token);
}

/** The same owner again changes nothing. Call it in a transaction. */
export async function changeOwner(db: Db, session: SessionRow, user: UserRow | null, actor: AuditActor): Promise<void> {
  const owner_id = user?.id ?? null;
  if (!session.as_owner || session.owner_id === owner_id) return;
  await db
    .updateTable('sessions')
    .set((eb) => ({ owner_id, owner_version: eb('owner_version', '+', 1) }))
    .where('id', '=', session.id)
    .execute();
  const details = {
    from: (await ownerOf(db, session))?.login ?? null,
    to: (await ownerOf(db, { ...session, owner_id }))?.login ?? null,
    user_id: owner_id,
  };
  await appendEvent(db, session.id, 'session.owner_changed', details);
  await appendAudit(db, {
    ...actor,
    action: 'session.owner_changed',
    resource_type: 'session',
    resource_id: session.id,
    details,
  });
}

/** A commit asks nobody, so a swap is done only when the sidecar has rewritten the session's git config. */
export async function untilSidecarFollows(db: Db, id: string): Promise<boolean> {
  return (await findSession(db, id))?.status !== 'running' || untilOwnerApplied(db, id);
}

/** For a session that has a sidecar, even if it has just ended: its shell can still commit. */
export function untilOwnerApplied(db: Db, id: string): Promise<boolean> {
  const applied = async (): Promise<boolean> => {
    const session = await findSession(db, id);
    return !session || session.owner_applied >= session.owner_version;
  };
  return pollUntil(applied, { timeoutMs: FOLLOW_WAIT_MS });
}
