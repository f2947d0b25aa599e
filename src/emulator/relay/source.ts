import type { Approval, ApprovalRequest } from '../../api/approvals.ts';
import type { ForgeNetwork } from '../../api/forge-network.ts';
import {
  AMBIENT,
  type GitCredential,
  type SessionRepo,
  type SessionState,
  type TokenAccess,
} from '../../api/schemas.ts';
import type { GitEvent } from '../../gateway/grant.ts';
import { KnownRepos } from '../../gateway/session/known-repos.ts';
import type { SessionSource } from '../../gateway/session/source.ts';
import type { Rule } from '../../policy/rules.ts';
import type { Emulator } from '../context.ts';
import { readForgeNetwork } from '../forge-network.ts';
import { sessionCredential } from '../session-credential.ts';
import { sessionUpdate } from '../session-state.ts';
import { askApproval } from '../store/approvals.ts';
import { forgeUrl, getForge } from '../store/forges.ts';
import { listRules } from '../store/policy.ts';
import { findSession, isLive, recordEvent, sessionEnded, unlessOrphaned } from '../store/sessions.ts';
import type { SessionRow } from '../store/tables.ts';
import { withPageUrl } from '../web/address.ts';

/** A session as the emulator's own gateway sees it: straight from the database, and afresh each time. */
export class StoreSource implements SessionSource {
  private readonly emulator: Emulator;
  private readonly started: SessionRow;
  private readonly repos = new KnownRepos();

  constructor(emulator: Emulator, session: SessionRow) {
    this.emulator = emulator;
    this.started = session;
  }

  state(): Promise<SessionState> {
    return this.repos.update(async (known) => {
      const update = await sessionUpdate(this.emulator, await this.live(), known);
      // The emulator calls no host that an admin did not add as a forge.
      const repos = update.repos?.filter(({ forge_kind }) => forge_kind !== AMBIENT);
      return { ...update, repos: repos?.map((repo) => ({ ...repo, relayed: false })) };
    });
  }

  async credential(repo: SessionRepo, access: TokenAccess): Promise<GitCredential> {
    const { emulator } = this;
    const forge = await getForge(emulator.db, repo.installation_id ?? 0);
    const request = { repo: repo.repo_full_name, access };
    const credential = await sessionCredential(emulator, await this.live(), forge, request);
    return { ...credential, forge_url: forgeUrl(emulator, forge) };
  }

  async forgeNetwork(repo: SessionRepo): Promise<ForgeNetwork | undefined> {
    return readForgeNetwork(this.emulator, await getForge(this.emulator.db, repo.installation_id ?? 0));
  }

  rules(): Promise<readonly Rule[]> {
    return listRules(this.emulator.db);
  }

  async askApproval(request: ApprovalRequest): Promise<Approval> {
    return withPageUrl(this.emulator, await askApproval(this.emulator.db, await this.live(), request, 'gateway'));
  }

  /** Also after the session has ended, since the outcome of a push in flight belongs on record. */
  record(event: GitEvent): Promise<void> {
    return recordEvent(this.emulator.db, this.started, event);
  }

  async live(): Promise<SessionRow> {
    const found = await findSession(this.emulator.db, this.started.id);
    const session = found && (await unlessOrphaned(this.emulator.db, found));
    if (!session || !isLive(session)) throw sessionEnded(session);
    return session;
  }
}
