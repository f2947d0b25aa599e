export interface AclRow {
  user_id: string;
  repo_id: string;
  /** JSON of `AclRule`. */
  rule: string;
  updated_at: string;
}

/** A token is valid while its row exists. */
export interface RepoTokenRow {
  jti: string;
  user_id: string;
  repo_id: string;
  /** The token that minted this one, and whose revocation ends it. */
  parent_jti: string | null;
  /** JSON of its scopes and paths. */
  bounds: string;
  label: string;
  created_at: string;
  expires_at: string;
}

export interface SshKeyRow {
  fingerprint: string;
  user_id: string;
  /** A key that was added with a repo token gives what that token gives, and no longer. */
  token_jti: string | null;
  key_type: string;
  key_data: string;
  label: string;
  created_at: string;
}

export interface HostedTables {
  acls: AclRow;
  repo_tokens: RepoTokenRow;
  ssh_keys: SshKeyRow;
}
