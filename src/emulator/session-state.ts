import type { SessionState } from '../api/schemas.ts';
import type { Emulator } from './context.ts';
import { identityOf } from './routes/account.ts';
import { attachmentsOf } from './store/attachments.ts';
import { forgeUrl } from './store/forges.ts';
import { policyVersion } from './store/policy.ts';
import { actingUserId, holderOf } from './store/sessions.ts';
import type { SessionRow } from './store/tables.ts';

/** A session's attachments and identity as they are now. A sidecar asks for this on every git request. */
export async function sessionState(emulator: Emulator, session: SessionRow, onlyRepo?: string): Promise<SessionState> {
  const { db } = emulator;
  const attachments = await attachmentsOf(db, holderOf(session), onlyRepo);
  const forges = await db.selectFrom('forges').select(['id', 'kind', 'url', 'revision']).execute();
  const people = await db
    .selectFrom('sessions')
    .leftJoin('users', 'users.id', 'sessions.user_id')
    .leftJoin('agents', 'agents.id', 'sessions.agent_id')
    .select(['git_name', 'git_email', 'agents.slug', 'users.role'])
    .where('sessions.id', '=', session.id)
    .executeTakeFirst();
  return {
    session_id: session.id,
    user_id: actingUserId(session),
    agent_slug: people?.slug ?? null,
    git_identity: identityOf(people),
    policy: { version: await policyVersion(db), role: people?.role ?? 'member' },
    repos: attachments.flatMap((attachment) => {
      const forge = forges.find(({ id }) => id === attachment.installation_id);
      return forge
        ? [
            {
              ...attachment,
              forge_url: forgeUrl(emulator, forge),
              forge_kind: forge.kind,
              credential_version: `${forge.revision}.${attachment.revision}`,
            },
          ]
        : [];
    }),
  };
}
