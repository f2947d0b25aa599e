import type { Approval, ApprovalRequest } from '../api/approvals.ts';
import type { ApiClient } from '../api/client.ts';
import type { GitCredential, SessionRepo, SessionState, TokenAccess } from '../api/schemas.ts';
import type { GitEvent } from '../gateway/grant.ts';
import type { Rule } from '../policy/rules.ts';

/** What a sidecar needs from the API behind it. */
export interface SessionSource {
  /** Signed in to the internal routes. */
  readonly api: ApiClient;
  /** False when it is no use asking for a token that can only read. */
  readonly canNarrow: boolean;
  /** The session as it is now. Throws when that cannot be known, or when the session has ended. */
  state(): Promise<SessionState>;
  credential(repo: SessionRepo, access: TokenAccess): Promise<GitCredential>;
  rules(): Promise<readonly Rule[]>;
  /** Absent where nobody could answer. */
  askApproval?(request: ApprovalRequest): Promise<Approval>;
  /** Says that commits now carry the owner of this version. */
  confirmOwner?(version: number): Promise<void>;
  record(event: GitEvent): Promise<void>;
}
