import type { GitEvent, Grant } from '../../gateway/grant.ts';
import { localUpstream } from '../../gateway/upstream/local.ts';
import type { Access } from '../../policy/access.ts';
import { PathRules } from '../../policy/paths.ts';
import type { Emulator } from '../context.ts';
import { appendAudit } from '../store/audit/append.ts';
import { assertFoldersPresent, gitDirOf } from '../store/hosted-repos.ts';
import type { HostedRepoRow, UserRow } from '../store/tables.ts';
import type { AclRule } from './acl/acl.ts';
import { callerAdvice } from './advice.ts';
import type { Bounds } from './caller.ts';
import { pushPublisher } from './webhook/events.ts';

export interface Visitor {
  /** Absent for a sidecar that belongs to no session. */
  user: UserRow | undefined;
  /** A sidecar keeps its own record. */
  viaSidecar?: boolean;
  /** What their access was made from, for the advice in a refusal. */
  acl?: AclRule | undefined;
  bounds?: Bounds | undefined;
}

/** The same kind of grant that a session has, so that hosted repos share its gateway and views. No policy applies. */
export function hostedGrant(
  emulator: Emulator,
  repo: HostedRepoRow,
  access: Access,
  { user, viaSidecar, acl, bounds }: Visitor,
): Grant {
  const gitDir = gitDirOf(emulator, repo);
  const publishPush = pushPublisher(emulator, repo, user?.username ?? null);
  const record = async ({ type, payload }: GitEvent): Promise<void> => {
    await publishPush({ type, payload });
    if (viaSidecar) return;
    await appendAudit(emulator.db, {
      actor_type: 'user',
      actor_id: user?.id,
      action: type,
      resource_type: 'git',
      resource_id: repo.name,
      details: payload,
    });
  };
  return {
    repo: repo.name,
    access,
    rules: new PathRules(access.paths),
    origin: { id: repo.id, gitDir },
    upstream: (request) =>
      localUpstream(gitDir)(request).catch((error: unknown) => {
        assertFoldersPresent(emulator, [repo]);
        throw error;
      }),
    ...callerAdvice({ username: user?.username ?? 'USER', repo: repo.name, acl }, bounds),
    record,
  };
}
