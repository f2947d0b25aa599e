import type { GitCredential, SessionRepo, SessionState } from '../api/schemas.ts';
import type { GitEvent } from '../gateway/grant.ts';

/** What a sidecar needs from the API behind it. */
export interface SessionSource {
  /** The session as it is now. Throws when that cannot be known, or when the session has ended. */
  state(): Promise<SessionState>;
  credential(repo: SessionRepo): Promise<GitCredential>;
  record(event: GitEvent): Promise<void>;
}
