// The API's replies. Fields that only the emulator sends are optional or have a default.

import * as z from 'zod/mini';
import { forgeApiLevels } from '../policy/access.ts';
import { roles } from '../policy/roles.ts';

const maybeText = z._default(z.nullable(z.string()), null);
const patterns = z._default(z.array(z.string()), []);

export const okSchema = z.object({ ok: z.boolean(), warning: z.optional(z.string()) });

export const capabilitiesSchema = z.object({
  server: z._default(z.string(), 'x1agent'),
  features: z._default(z.array(z.string()), []),
  pid: z.optional(z.number()),
  version: z.optional(z.string()),
  build: z.optional(z.string()),
  built_at: z.optional(z.string()),
  /** How many pushes and long fetches it is serving. */
  transfers: z.optional(z.number()),
});
export type Capabilities = z.infer<typeof capabilitiesSchema>;

export const identitySchema = z.object({ name: z.string(), email: z.string() });

export const agentSchema = z.looseObject({
  id: z.string(),
  slug: z.string(),
  name: z.string(),
  runtime_type: z.string(),
  created_at: z.string(),
});
export type Agent = z.infer<typeof agentSchema>;

export const attachmentSchema = z.object({
  repo_full_name: z.string(),
  branch: z.string(),
  mount_path: z.string(),
  auto_push: z._default(z.boolean(), false),
  allow_push: z._default(z.boolean(), false),
  allow_branches: patterns,
  read_only_paths: patterns,
  paths_read: patterns,
  paths_write: patterns,
  deny: patterns,
  require_approval: z._default(z.boolean(), false),
  scan_secrets: z._default(z.boolean(), false),
  allow_workflows: z._default(z.boolean(), false),
  forge_api: z._default(z.enum(forgeApiLevels), 'default'),
  forge: z.optional(z.string()),
  installation_id: z.optional(z.number()),
});
export type Attachment = z.infer<typeof attachmentSchema>;

/** What can be set on an attachment. An absent field keeps its value, or takes the default. */
export type AttachmentSettings = Partial<Omit<Attachment, 'repo_full_name' | 'forge' | 'installation_id'>>;

/** The `branch` of an attachment that follows the forge's default branch, whatever its name. */
export const DEFAULT_BRANCH = 'HEAD';

export const forgeSchema = z.object({
  installation_id: z.number(),
  name: z.string(),
  kind: z.string(),
  url: z.string(),
  /** Members' sidecars get its credential. */
  trust_members: z._default(z.boolean(), false),
  created_at: z.string(),
});
export type ForgeRecord = z.infer<typeof forgeSchema>;

/** The name and kind of the built-in forge that holds the emulator's own repos. */
export const HOSTED = 'hosted';

/** The kind of a forge that nobody added: the sidecar uses the credential that its user already has for the host. */
export const AMBIENT = 'ambient';

export const hostedRepoSchema = z.object({
  name: z.string(),
  description: z.string(),
  default_branch: z.string(),
  clone_url: z.string(),
  created_at: z.string(),
});
export type HostedRepo = z.infer<typeof hostedRepoSchema>;

export const sessionOwnerSchema = z.object({
  user_id: z.string(),
  username: z.string(),
  login: z.string(),
  name: z.string(),
  email: z.string(),
  linked_at: maybeText,
});
export type SessionOwner = z.infer<typeof sessionOwnerSchema>;

export const sessionSchema = z.looseObject({
  id: z.string(),
  agent_id: maybeText,
  status: z.string(),
  triggered_at: z.string(),
  completed_at: maybeText,
  error_message: maybeText,
  resumed_from: maybeText,
  owner: z.optional(z.nullable(sessionOwnerSchema)),
  agent: z.optional(z.nullable(z.looseObject({ slug: z.string() }))),
  /** Only the emulator gives these two. */
  repo_names: z.optional(z.array(z.string())),
  command: z.optional(z.nullable(z.array(z.string()))),
});
export type Session = z.infer<typeof sessionSchema>;

export const startedSessionSchema = z.object({ session: sessionSchema, sidecar_token: z.optional(z.string()) });
export type StartedSession = z.infer<typeof startedSessionSchema>;

export const credentialModes = ['gateway', 'token'] as const;
export type CredentialMode = (typeof credentialModes)[number];

/** Where and how a session ran: the payload of `session.started`, from which it is resumed. */
export const sessionPlaceSchema = z.object({
  workspace: z.string(),
  in_place: z.boolean(),
  /** In place: the attached remotes. The limits are for the first. */
  remotes: z.optional(z.array(z.object({ name: z.string(), repo: z.string() }))),
  /** In place: all of the checkout's remotes, with the path of each one's address. They only shape advice. */
  checkout_remotes: z.optional(z.array(z.object({ name: z.string(), path: z.string() }))),
  /** The words after `x1`, without any that could be a secret. */
  command_line: z.optional(z.array(z.string())),
  /** What `x1 run` ran, up to the first word that could be a secret. */
  command: z.optional(z.array(z.string())),
  credentials: z.enum(credentialModes),
  approval_wait_ms: z.number(),
  as_owner: z.optional(z.boolean()),
  /** The absolute path of an SSH key, or the id of an OpenPGP key. */
  signing_key: z.optional(z.string()),
  /** Variables withheld by name. */
  unset: z.optional(z.array(z.string())),
  secrets: z.array(
    z.object({ name: z.string(), project: z.optional(z.string()), environment: z.optional(z.string()) }),
  ),
});
export type SessionPlace = z.infer<typeof sessionPlaceSchema>;

export const sessionEventSchema = z.looseObject({
  seq: z.number(),
  type: z.string(),
  payload: z.unknown(),
  timestamp: z.string(),
});
export type SessionEvent = z.infer<typeof sessionEventSchema>;

const sessionRepoSchema = z.extend(attachmentSchema, {
  forge_url: z.string(),
  forge_kind: z.string(),
  /** Changes with the forge's credential and with the attachment's limits, which tells a sidecar to drop its copy. */
  credential_version: z.string(),
  /** The emulator judges this repo's requests, and the sidecar only passes them on. */
  relayed: z.optional(z.boolean()),
});
export type SessionRepo = z.infer<typeof sessionRepoSchema>;

/** Everything that a sidecar needs to judge a request. */
export const sessionStateSchema = z.object({
  session_id: z.string(),
  agent_slug: maybeText,
  /** Whom the session acts for: its owner if it acts as one, and else who started it. */
  user_id: maybeText,
  /** Present when the session acts as its owner. `version` counts the swaps. */
  ownership: z.optional(z.object({ version: z.number(), owner: z.nullable(sessionOwnerSchema) })),
  repos: z.readonly(z.array(sessionRepoSchema)),
  git_identity: z.nullable(identitySchema),
  /** Null where no policy applies. The rules are fetched again when `version` changes. */
  policy: z.nullable(z.object({ version: z.number(), role: z.enum(roles) })),
  /** Changes with all the rest. Given to a caller that names a `repos_version`. */
  version: z.optional(z.string()),
});
export type SessionState = z.infer<typeof sessionStateSchema>;

/** For a caller that names the `repos_version` it has. The repos are left out while that is still the one. */
export const sessionUpdateSchema = z.extend(sessionStateSchema, {
  repos: z.optional(sessionStateSchema.shape.repos),
  repos_version: z.optional(z.string()),
});
export type SessionUpdate = z.infer<typeof sessionUpdateSchema>;

/** What a token is for: fetching, pushing, pull requests, or the rest of what gh and glab do. */
export const tokenAccesses = [
  'read',
  'write',
  'read_pulls',
  'write_pulls',
  'merge',
  'read_api',
  'write_issues',
  'write_actions',
] as const;
export type TokenAccess = (typeof tokenAccesses)[number];

export const gitCredentialSchema = z.object({
  username: z.string(),
  token: z.string(),
  /** The whole header, where it is not Basic with those two. */
  authorization: z.optional(z.string()),
  expires_at: maybeText,
  /** The forge itself keeps this token to the repo that was asked for. */
  repo_scoped: z._default(z.boolean(), false),
  /** The forge itself refuses this token a push. */
  read_only: z._default(z.boolean(), false),
  forge_url: z.optional(z.string()),
});
export type GitCredential = z.infer<typeof gitCredentialSchema>;
