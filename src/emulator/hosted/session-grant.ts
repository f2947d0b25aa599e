import { HOSTED } from '../../api/schemas.ts';
import type { Grant } from '../../gateway/grant.ts';
import { grantFor } from '../../gateway/session/grant.ts';
import { attachedRepo } from '../../gateway/session/session.ts';
import type { Access } from '../../policy/access.ts';
import { denied } from '../../support/errors.ts';
import { isAdmin } from '../auth.ts';
import type { Emulator } from '../context.ts';
import type { SessionGateway } from '../relay/gateways.ts';
import { remoteOn } from '../relay/remote.ts';
import { findHostedRepo } from '../store/hosted-repos.ts';
import { noOwner } from '../store/owners.ts';
import type { Db, HostedRepoRow, SessionRow } from '../store/tables.ts';
import { findUser } from '../store/users.ts';
import { type HeldAcl, sessionAdvice } from './advice.ts';
import { standingOf } from './caller.ts';
import { hostedGrant } from './grant.ts';

/** A session's standing with a hosted repo, by whichever way it comes: its attachment, the policy, and members' ACLs. */
export async function sessionHostedGrant(
  emulator: Emulator,
  { session, source }: SessionGateway,
  name: string,
): Promise<Grant> {
  const { db } = emulator;
  const remote = remoteOn(emulator, { kind: HOSTED, url: '' }, name);
  const attached = attachedRepo(await session.current(), remote);
  const repo = attached?.forge_kind === HOSTED && (await findHostedRepo(db, attached.repo_full_name));
  const notAttached = (): Error =>
    denied(`${name} is not attached to this session`, session.adviceFor(name, undefined, {}, emulator.url));
  if (!repo) throw attached ? denied(`the emulator hosts no repo ${name}`) : notAttached();
  const { grant } = await grantFor(session, remote, undefined);
  // A repo that was detached in between would pass for a public one, which has no limits on its paths.
  if (grant.access.paths.length === 0) throw notAttached();
  const row = await source.live();
  if (row.as_owner && !row.owner_id) throw noOwner(row);

  const { access, limiting } = await withinAcls(db, row, repo, grant.access);
  const user = await findUser(db, row.user_id);
  const { rules, origin, upstream, record: publish } = hostedGrant(emulator, repo, access, { user, viaSidecar: true });
  const aclNotices = limiting.map(
    ({ username }) => `the ACL of ${username} limits this session too: x1 acl show ${username} --repo ${repo.name}`,
  );
  return {
    ...grant,
    ...sessionAdvice(grant, limiting),
    access,
    rules,
    origin,
    upstream,
    lfs: undefined,
    notice: [grant.notice, ...aclNotices].filter(Boolean).join('\n'),
    async record(event) {
      await publish(event);
      await grant.record(event);
    },
  };
}

/** A session is no way round the ACL of the member who runs it or owns it. One without an ACL has the attachment's access. */
export async function withinAcls(
  db: Db,
  { user_id, owner_id }: SessionRow,
  repo: HostedRepoRow,
  attached: Access,
): Promise<{ access: Access; limiting: HeldAcl[] }> {
  let access = attached;
  const limiting: HeldAcl[] = [];
  for (const id of new Set([user_id, owner_id ?? user_id])) {
    const user = await findUser(db, id);
    if (!user || isAdmin(user)) continue;
    const { acl, access: own } = await standingOf(db, { user }, repo);
    if (!acl) continue;
    const { read, push, paths, reserved = [] } = own;
    limiting.push({ username: user.username, repo: repo.name, acl });
    access = {
      ...access,
      read: access.read && read,
      push: access.push && push,
      paths: [...access.paths, ...paths],
      reserved: [...(access.reserved ?? []), ...reserved],
    };
  }
  return { access, limiting };
}
