import type { Generated, Kysely } from 'kysely';
import type { Role } from '../../policy/roles.ts';
import type { AuditRow } from './audit/table.ts';
import type { HostedTables } from './hosted-tables.ts';
import type { ProviderTables } from './provider-tables.ts';
import type { WebhookTables } from './webhook-tables.ts';

// Times are ISO 8601 text in UTC, and booleans 0 or 1.

export interface WorkspaceRow {
  id: string;
  slug: string;
  name: string;
  created_at: string;
}

export interface UserRow {
  id: string;
  username: string;
  email: string;
  name: string;
  role: Role;
  password_hash: string | null;
  git_name: string | null;
  git_email: string | null;
  created_at: string;
}

export interface SecretRow {
  id: string;
  name: string;
  /** Empty when the secret is for the whole workspace. */
  project: string;
  environment: string;
  version: number;
  active: number;
  key_id: string;
  /** Base64 of nonce, ciphertext and tag. */
  sealed: string;
  created_at: string;
}

export interface ForgeTable {
  /** The `installation_id` of x1agent's routes. */
  id: Generated<number>;
  name: string;
  kind: string;
  url: string;
  /** 1 when members' sidecars get its credential. */
  trust_members: Generated<number>;
  /** Counts the changes of URL or credential. */
  revision: Generated<number>;
  created_at: string;
}

export interface AgentRow {
  id: string;
  slug: string;
  name: string;
  /** JSON: the fields of x1agent's agents that the emulator keeps but does not act on. */
  settings: string;
  created_by: string;
  created_at: string;
}

export interface AttachmentTable {
  id: Generated<number>;
  /** An attachment belongs to an agent, or to one session that has none. */
  agent_id: string | null;
  session_id: string | null;
  forge_id: number;
  repo_full_name: string;
  /** The name in lower case. */
  repo_key: string;
  /** Its `repoKey`, by which it is looked up. */
  name_key: string;
  branch: string;
  mount_path: string;
  /** Its `mountKey`, by which a collision is looked up. */
  mount_key: string;
  auto_push: number;
  /** New with each change of limits, which ends the tokens that were minted under the old ones. */
  revision: string;
  /** JSON of `Limits`. */
  limits: string;
}

export interface SessionRow {
  id: string;
  agent_id: string | null;
  user_id: string;
  resumed_from: string | null;
  status: 'pending' | 'running' | 'complete' | 'failed';
  error_message: string | null;
  sidecar_token_hash: string;
  sidecar_host: string | null;
  sidecar_pid: number | null;
  as_owner: number;
  owner_id: string | null;
  /** Counts the changes of owner. The sidecar reports in `owner_applied` how far it has followed. */
  owner_version: number;
  owner_applied: number;
  created_at: string;
  completed_at: string | null;
}

export interface SessionEventRow {
  id: string;
  session_id: string;
  seq: number;
  type: string;
  /** JSON. */
  payload: string;
  timestamp: string;
}

export interface HostedRepoRow {
  /** Names the folder, so that no name ever becomes a path. */
  id: string;
  name: string;
  name_key: string;
  /** A bare repo elsewhere on the server, in place of that folder. */
  path: string | null;
  description: string;
  default_branch: string;
  created_at: string;
}

/** A token that x1 minted at a forge and has not yet revoked. What revokes it is kept as a secret. */
export interface MintedTokenRow {
  id: string;
  forge_id: number;
  session_id: string | null;
  repo: string | null;
  access: string;
  credential_version: string;
  /** For a token that belongs to no session. */
  revoke_after: string | null;
  expires_at: string | null;
}

/** A user's own account on a forge. Its token is kept as a secret. */
export interface ForgeLinkRow {
  user_id: string;
  forge_url: string;
  login: string;
  email: string;
  updated_at: string;
}

export interface ApprovalRow {
  id: string;
  session_id: string;
  user_id: string;
  agent_slug: string | null;
  /** Of who asks and of exactly what, so that the same request finds it again and no other does. */
  subject_hash: string;
  action: string;
  resource: string;
  reason: string;
  /** JSON, for the approver to read. */
  details: string;
  needs_admin: number;
  status: 'pending' | 'approved' | 'denied';
  decided_by: string | null;
  comment: string | null;
  created_at: string;
  expires_at: string;
  /** When a session took the answer. That happens once. */
  collected_at: string | null;
}

export interface SignInWindowRow {
  /** A keyed hash of the name that was typed, which may be a password in the wrong field. */
  name_hash: string;
  attempts: number;
  ends_at: string;
}

export interface Tables extends HostedTables, WebhookTables, ProviderTables {
  sign_in_windows: SignInWindowRow;
  forge_links: ForgeLinkRow;
  minted_tokens: MintedTokenRow;
  workspaces: WorkspaceRow & { policy_version: Generated<number> };
  policy_rules: {
    name: string;
    /** JSON of `Rule`. */
    rule: string;
  };
  approvals: ApprovalRow;
  approval_patches: {
    approval_id: string;
    /** JSON of `ApprovalPatch`, since PostgreSQL's text cannot hold a NUL. */
    patch: string;
  };
  audit_logs: AuditRow;
  users: UserRow;
  secrets: SecretRow;
  forges: ForgeTable;
  agents: AgentRow;
  attachments: AttachmentTable;
  /** Kept by triggers, for each agent or session that has attachments. */
  attachment_revisions: {
    holder: string;
    /** New with every write to one of them. */
    revision: string;
  };
  sessions: SessionRow;
  session_events: SessionEventRow;
  hosted_repos: HostedRepoRow;
}

export type Db = Kysely<Tables>;

export const now = (): string => new Date().toISOString();
