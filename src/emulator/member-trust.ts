// Whoever runs a sidecar can read its memory, so a member's sidecar gets only what is the member's own.
import { AMBIENT, HOSTED } from '../api/schemas.ts';
import type { Role } from '../policy/roles.ts';
import { apiError } from './api-error.ts';
import { attachmentsOf } from './store/attachments.ts';
import { type ForgeRow, getForge } from './store/forges.ts';
import { holderOf, roleOfStarter } from './store/sessions.ts';
import type { Db, SessionRow } from './store/tables.ts';

type Forge = Pick<ForgeRow, 'name' | 'kind' | 'trust_members'>;

/** The role of the user on whose machine the sidecar runs, as it is now. */
export async function sidecarRole(db: Db, session: SessionRow): Promise<Role> {
  return (await roleOfStarter(db, session)) ?? 'member';
}

/** Whether the credential that this session uses on a forge must stay on the server. */
export function staysOnServer(session: SessionRow, role: Role, forge: Forge): boolean {
  if (role !== 'member' || forge.kind === AMBIENT) return false;
  // An admin can trust members with the forge's credential, but not with a person's.
  if (session.as_owner && forge.kind !== HOSTED) return session.owner_id !== session.user_id;
  return !forge.trust_members;
}

export function credentialWithheld(session: SessionRow, forge: Forge): Error {
  const what = session.as_owner ? "another owner's token" : `the credential of forge ${forge.name}`;
  const trust =
    session.as_owner || forge.kind === HOSTED
      ? ''
      : `\nTo hand it to members, an admin runs: x1 forge add ${forge.name} --replace --trust-members ...`;
  return apiError(
    403,
    'credential_withheld',
    `a member's sidecar does not get ${forge.kind === HOSTED ? 'a token for hosted repos' : what}, since the member could read it there`,
    `Start the session with an up-to-date x1 and --credentials gateway, which needs none.${trust}`,
  );
}

/** Refuses, before anything is cloned, a sidecar that could work only with a credential that it will not get. */
export async function assertCanWork(
  db: Db,
  session: SessionRow,
  sidecar: { relays: boolean; needsTokens: boolean },
): Promise<void> {
  if (sidecar.relays && !sidecar.needsTokens) return;
  const role = await sidecarRole(db, session);
  const attachments = await attachmentsOf(db, holderOf(session));
  for (const id of new Set(attachments.map(({ installation_id }) => installation_id))) {
    const forge = await getForge(db, id);
    if (!staysOnServer(session, role, forge)) continue;
    if (sidecar.needsTokens) throw credentialWithheld(session, forge);
    throw apiError(
      403,
      'upgrade_needed',
      `a member's git for forge ${forge.name} goes through the server, and this x1 is too old for that`,
      'Upgrade x1 on this machine.',
    );
  }
}
