import type { Approval, ApprovalRequest } from '../../api/approvals.ts';
import type { ForgeNetwork } from '../../api/forge-network.ts';
import type { GitCredential, SessionRepo, SessionState, TokenAccess } from '../../api/schemas.ts';
import type { Network } from '../../net/settings.ts';
import type { Rule } from '../../policy/rules.ts';
import type { GitEvent } from '../grant.ts';

/** Where a session's state, credentials and record are kept. */
export interface SessionSource {
  /** The session as it is now. Throws when that cannot be known, or when the session has ended. */
  state(): Promise<SessionState>;
  /** Throws an error with the code `no_credential` for a repo that is reached without one. */
  credential(repo: SessionRepo, access: TokenAccess): Promise<GitCredential>;
  /** Hears that the forge took the repo's credential, or may have refused it. */
  confirmCredential?(repo: SessionRepo, access: TokenAccess): Promise<void>;
  doubtCredential?(repo: SessionRepo): void;
  rules(): Promise<readonly Rule[]>;
  /** Absent where nobody could answer. */
  askApproval?(request: ApprovalRequest): Promise<Approval>;
  /** What `describeOpenDefaults` says of a relayed repo, whose forge only the emulator can ask. */
  openDefaults?(repo: SessionRepo): Promise<string[]>;
  /** What `x1 forge add` was told of the way to the repo's forge. */
  forgeNetwork?(repo: SessionRepo): Promise<ForgeNetwork | undefined>;
  /** How the user's own git would reach the repo. Absent on a server. */
  userNetwork?: ((repo: SessionRepo) => Promise<Network | undefined>) | undefined;
  record(event: GitEvent): Promise<void>;
  /** Records only if the state is still that of `version`, and says whether it is. */
  recordIfCurrent?(event: GitEvent, version: string): Promise<boolean>;
}
