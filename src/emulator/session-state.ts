import { HOSTED, type SessionRepo, type SessionState, type SessionUpdate } from '../api/schemas.ts';
import { sha256 } from '../support/tokens.ts';
import type { Emulator } from './context.ts';
import { staysOnServer } from './member-trust.ts';
import { attachmentsOf } from './store/attachments.ts';
import { compiledOnce } from './store/compiled.ts';
import { forgeUrl } from './store/forges.ts';
import { ownerOf } from './store/owners.ts';
import { actingUserId, holderOf, sessionEnded } from './store/sessions.ts';
import type { Db, SessionRow } from './store/tables.ts';
import { identityOf } from './store/users.ts';

/** All that a session's repos are made from, but for the attachments themselves, for which `revision` stands. */
interface Makings {
  /** Null when there is no attachment. */
  revision: string | null;
  forges: (Pick<SessionRepo, 'forge' | 'forge_url' | 'forge_kind' | 'relayed'> & {
    id: number;
    revision: number;
    marks: string;
  })[];
}

interface Standing {
  standing: Omit<SessionState, 'repos'>;
  makings: Makings;
}

/** A row for each forge, of which the emulator's own is always one. */
const readStanding = compiledOnce((db: Db, { id }: { id: string }) =>
  db
    .selectFrom('sessions')
    .crossJoin('workspaces')
    .crossJoin('forges')
    .leftJoin('users', 'users.id', 'sessions.user_id')
    .leftJoin('agents', 'agents.id', 'sessions.agent_id')
    .leftJoin('attachment_revisions', (join) =>
      join.on((eb) => eb('holder', '=', eb.fn.coalesce('sessions.agent_id', 'sessions.id'))),
    )
    .select(['git_name', 'git_email', 'agents.slug', 'users.role', 'policy_version'])
    .select('attachment_revisions.revision as attachments')
    .select(['forges.id', 'forges.name', 'forges.kind', 'forges.url', 'forges.revision', 'trust_members'])
    .where('sessions.id', '=', id)
    .orderBy('forges.id'),
);

/** A session's attachments and identity as they are now. */
export async function sessionState(emulator: Emulator, session: SessionRow, onlyRepo?: string): Promise<SessionState> {
  const { standing, makings } = await standingOf(emulator, session);
  return { ...standing, repos: await reposOf(emulator.db, session, makings, onlyRepo) };
}

/**
 * The same, without the repos if they are still those of version `known`. A gateway asks for this on every git request.
 * The version is read first, so repos that change meanwhile go out under a version that is already past.
 */
export async function sessionUpdate(emulator: Emulator, session: SessionRow, known: string): Promise<SessionUpdate> {
  const { standing, makings } = await standingOf(emulator, session);
  const { version, repos_version } = versionsOf({ standing, makings });
  const repos = repos_version === known ? undefined : await reposOf(emulator.db, session, makings);
  return { ...standing, version, repos_version, repos };
}

export async function sessionVersion(emulator: Emulator, session: SessionRow): Promise<string> {
  return versionsOf(await standingOf(emulator, session)).version;
}

function versionsOf({ standing, makings }: Standing): { version: string; repos_version: string } {
  const repos_version = sha256(JSON.stringify(makings));
  return { version: sha256(JSON.stringify([standing, repos_version])), repos_version };
}

async function standingOf(emulator: Emulator, session: SessionRow): Promise<Standing> {
  const { db } = emulator;
  const rows = await readStanding(db, { id: session.id });
  const [facts] = rows;
  if (!facts) throw sessionEnded(undefined);
  const ownership = session.as_owner
    ? { version: session.owner_version, owner: await ownerOf(db, session) }
    : undefined;
  // A swap, or a new link, must end the sidecar's use of the last owner's token.
  const ownerMark = ownership ? `.${ownership.owner?.user_id}.${ownership.owner?.linked_at}` : '';
  const role = facts.role ?? 'member';
  const forges = rows.map((forge) => {
    const withheld = staysOnServer(session, role, forge);
    return {
      id: forge.id,
      revision: forge.revision,
      // The last mark has a token revoked that the sidecar got before its user became a member.
      marks: `${ownerMark}${withheld ? '.withheld' : ''}`,
      forge: forge.name,
      forge_url: forgeUrl(emulator, forge),
      forge_kind: forge.kind,
      // The emulator judges whatever reaches a hosted repo, so a sidecar would only do it twice.
      relayed: withheld || forge.kind === HOSTED,
    };
  });
  return {
    standing: {
      ownership,
      session_id: session.id,
      user_id: actingUserId(session),
      agent_slug: facts.slug,
      git_identity: ownership ? null : identityOf(facts),
      policy: { version: facts.policy_version, role },
    },
    makings: { revision: facts.attachments, forges },
  };
}

/** Uses nothing but the attachments and `makings`, so that whatever changes a repo changes the version. */
async function reposOf(db: Db, session: SessionRow, makings: Makings, onlyRepo?: string): Promise<SessionRepo[]> {
  if (makings.revision === null) return [];
  return (await attachmentsOf(db, holderOf(session), onlyRepo)).flatMap((attachment) => {
    const found = makings.forges.find(({ id }) => id === attachment.installation_id);
    if (!found) return [];
    const { id: _, revision, marks, ...forge } = found;
    return { ...attachment, ...forge, credential_version: `${revision}.${attachment.revision}${marks}` };
  });
}
