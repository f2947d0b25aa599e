import * as z from 'zod/mini';
import { readPastedAddress } from '../../git/pasted-address.ts';
import { additionsIn, checkLimits, limitFlagNames } from '../../policy/limits.ts';
import { defaultMountPath, parseMountPath } from '../../policy/mount-path.ts';
import { MountTable } from '../../policy/mount-table.ts';
import { isValidBranch } from '../../policy/refs.ts';
import { parseRepoName, sameRepo } from '../../policy/repo-name.ts';
import { mapLimited } from '../../support/concurrency.ts';
import { badInput, failed } from '../../support/errors.ts';
import { describeChange, fieldChanges } from '../../support/field-changes.ts';
import { agentPath, findAgent, listAgents } from '../agents.ts';
import type { ApiClient } from '../client.ts';
import type { NamedRepo } from '../repo-address.ts';
import {
  type Agent,
  type Attachment,
  type AttachmentSettings,
  attachmentSchema,
  DEFAULT_BRANCH,
  okSchema,
} from '../schemas.ts';
import type { BranchPlace } from './branch.ts';

export type AgentAttachment = Attachment & { agent: string };

export interface AttachmentRequest {
  agent: string;
  repo: string;
  forge?: string | undefined;
  settings: AttachmentSettings;
}

export interface AttachmentOutcome {
  attachment: AgentAttachment;
  changed: boolean;
  /** Absent for a new attachment. */
  before?: AgentAttachment;
  warning?: string | undefined;
}

const listSchema = z.object({ installation_id: z.nullable(z.number()), repos: z.array(attachmentSchema) });

/** An agent's attachments. x1agent ties it to one installation, which stays when the last repo goes. */
export interface Holdings {
  installation_id: number | null;
  attachments: AgentAttachment[];
}

/** Given `repo`, the emulator lists only that one, since it checks mounts itself. x1agent lists all in any case. */
export async function holdingsOf(api: ApiClient, agent: Agent, repo?: string): Promise<Holdings> {
  const { installation_id, repos } = await api.get(agentPath(api, agent.id, '/repos'), listSchema, { repo });
  const shared = { agent: agent.slug, installation_id: installation_id ?? undefined };
  return { installation_id, attachments: repos.map((repo) => ({ ...shared, ...repo })) };
}

export async function attachmentsOf(api: ApiClient, agent: Agent): Promise<AgentAttachment[]> {
  return (await holdingsOf(api, agent)).attachments;
}

export async function listAttachments(api: ApiClient, slug: string | undefined): Promise<AgentAttachment[]> {
  const agents = slug === undefined ? await listAgents(api) : [await findAgent(api, slug)];
  return (await mapLimited(agents, 8, (agent) => attachmentsOf(api, agent))).flat();
}

/** The settings in their stored spelling. Throws on any that is not valid. */
export function parseSettings(settings: AttachmentSettings): AttachmentSettings {
  checkLimits(settings);
  if (settings.branch !== undefined && !isValidBranch(settings.branch)) {
    throw badInput(`"${settings.branch}" is not a valid branch name`, 'See `git help check-ref-format`.');
  }
  return settings.mount_path === undefined
    ? settings
    : { ...settings, mount_path: parseMountPath(settings.mount_path) };
}

/** The settings whose value differs from the attachment's. */
export function differences(attachment: Attachment, settings: AttachmentSettings): (keyof AttachmentSettings)[] {
  const keys = Object.keys(settings) as (keyof AttachmentSettings)[];
  return keys.filter(
    (key) => settings[key] !== undefined && JSON.stringify(settings[key]) !== JSON.stringify(attachment[key]),
  );
}

export async function addAttachment(api: ApiClient, request: AttachmentRequest): Promise<AttachmentOutcome> {
  const { agent, repo, forge, settings, existing, holdings } = await prepare(api, request);
  if (existing) {
    await correctBranch(api, existing, settings, existing);
    const changes = fieldChanges(existing, { forge: forge?.toLowerCase(), ...settings });
    if (changes.length === 0) return { attachment: existing, before: existing, changed: false };
    const lines = changes.map((change) => `\n  ${describeChange(change)}`).join('');
    throw badInput(
      `${existing.repo_full_name} is already attached to ${agent.slug}, with other settings. These would change:${lines}`,
      `Change them with: x1 attachment set ${existing.repo_full_name} --agent ${agent.slug} ...`,
    );
  }
  // x1agent would accept two repos in one folder.
  const mount_path = settings.mount_path ?? defaultMountPath(repo);
  new MountTable(holdings.attachments).assertFree({ repo_full_name: repo, mount_path });
  const { repoLocator } = await import('../repo-locator.ts');
  const locate = await repoLocator(api);
  const place = await locate(repo, forge, holdings.installation_id);
  await correctBranch(api, place, settings);
  const body = { installation_id: place.installation_id, repo_full_name: place.repo_full_name, ...settings };
  const { warning } = await api.call('POST', agentPath(api, agent.id, '/repos'), okSchema, body);
  return { attachment: await readBack(api, agent, repo, settings), changed: true, warning };
}

export async function setAttachment(api: ApiClient, request: AttachmentRequest): Promise<AttachmentOutcome> {
  const { agent, repo, settings, existing, holdings } = await prepare(api, request);
  if (!existing) throw notAttached(repo, agent);
  if (settings.mount_path !== undefined)
    new MountTable(holdings.attachments).assertFree({ ...existing, mount_path: settings.mount_path });
  const { chooseForge } = await import('../forges.ts');
  const forge = request.forge === undefined ? undefined : await chooseForge(api, repo, request.forge);
  const moves = forge !== undefined && forge.installation_id !== existing.installation_id;
  const place = moves ? { ...existing, installation_id: forge.installation_id, forge: forge.name } : existing;
  await correctBranch(api, place, settings, existing);
  if (!moves && differences(existing, settings).length === 0)
    return { attachment: existing, before: existing, changed: false };
  const body = { ...settings, installation_id: forge?.installation_id };
  await api.call('PATCH', agentPath(api, agent.id, `/repos/${encodeURI(existing.repo_full_name)}`), okSchema, body);
  return { attachment: await readBack(api, agent, repo, settings), before: existing, changed: true };
}

/** With no agent, the repo must be attached to only one. */
export async function showAttachment(api: ApiClient, text: string, slug: string | undefined): Promise<AgentAttachment> {
  const attachments = await listAttachments(api, slug);
  const { repo, forge } = await readRepo(api, text, undefined, attachments);
  const found = attachments.filter(
    (each) => sameRepo(each.repo_full_name, repo) && each.forge === (forge ?? each.forge),
  );
  const [only, other] = found;
  if (other) {
    const agents = found.map(({ agent }) => agent).join(', ');
    throw badInput(`${repo} is attached to several agents (${agents})`, 'Say which with --agent.');
  }
  if (only) return only;
  throw badInput(
    `${repo}${forge ? ` of forge ${forge}` : ''} is not attached to ${slug ?? 'any agent'}`,
    'See: x1 attachment list',
  );
}

/** Puts the branch that is meant into `settings`. One that is stored already is not judged again. */
export async function correctBranch(
  api: ApiClient,
  place: BranchPlace,
  settings: AttachmentSettings,
  stored?: Attachment,
): Promise<void> {
  if (!settings.branch?.includes('/') || settings.branch === stored?.branch) return;
  const { branchMeant } = await import('./branch.ts');
  settings.branch = await branchMeant(api, place, settings.branch);
}

/** A plain name costs no call, and loads nothing. */
export async function readRepo(
  api: ApiClient,
  text: string,
  forge: string | undefined,
  attached?: readonly Attachment[],
): Promise<NamedRepo> {
  if (!readPastedAddress(text)) return { repo: parseRepoName(text), forge };
  const { repoReader } = await import('../repo-address.ts');
  return repoReader(api)(text, forge, attached);
}

export async function removeAttachment(api: ApiClient, slug: string, name: string): Promise<AgentAttachment> {
  const { agent, repo, existing } = await prepare(api, { agent: slug, repo: name, settings: {} });
  if (!existing) throw notAttached(repo, agent);
  await api.call('DELETE', agentPath(api, agent.id, `/repos/${encodeURI(existing.repo_full_name)}`), okSchema);
  if (await findAttachment(api, agent, repo))
    throw failed(`the server accepted the removal, but ${repo} is still attached`);
  return existing;
}

/** x1agent takes `HEAD` for a name like any other. */
export async function checkBranchIsUnderstood(api: ApiClient, branch: string | undefined): Promise<void> {
  if (branch === DEFAULT_BRANCH && !(await api.supports('forges')))
    throw badInput(`this server cannot follow the default branch as ${DEFAULT_BRANCH}`, 'Name the branch.');
}

async function prepare(
  api: ApiClient,
  request: AttachmentRequest,
): Promise<{
  agent: Agent;
  repo: string;
  forge: string | undefined;
  settings: AttachmentSettings;
  existing: AgentAttachment | undefined;
  holdings: Holdings;
}> {
  const name = readPastedAddress(request.repo) ? undefined : parseRepoName(request.repo);
  const settings = { ...parseSettings(request.settings) };
  for (const limit of additionsIn(settings)) {
    if (!(await api.supports(limit))) {
      throw badInput(
        `this server would ignore --${limitFlagNames[limit]}, so nothing was written`,
        'A stock x1agent knows only --allow-push, which opens every branch. See `x1 sidecar --help` for limits there.',
      );
    }
  }
  // What is left is the default, and an older emulator refuses a field that it does not know.
  if (settings.forge_api && !(await api.supports('forge_api'))) delete settings.forge_api;
  if (settings.scan_secrets === false && !(await api.supports('scan_secrets'))) delete settings.scan_secrets;
  if (request.forge !== undefined) await api.require('forges', '--forge');
  await checkBranchIsUnderstood(api, settings.branch);
  const agent = await findAgent(api, request.agent);
  const holdings = await holdingsOf(api, agent, name);
  const { repo, forge } = await readRepo(api, request.repo, request.forge, holdings.attachments);
  const existing = holdings.attachments.find((attachment) => sameRepo(attachment.repo_full_name, repo));
  if (existing && request.forge === undefined && forge !== undefined && forge !== existing.forge) {
    throw badInput(
      `that address is on forge ${forge}, but the ${repo} that ${agent.slug} has is on forge ${existing.forge}`,
      `An agent holds one repo of a name. See it: x1 attachment show ${repo} --agent ${agent.slug}`,
    );
  }
  return { agent, repo, forge, settings, existing, holdings };
}

async function findAttachment(api: ApiClient, agent: Agent, repo: string): Promise<AgentAttachment | undefined> {
  return (await holdingsOf(api, agent, repo)).attachments.find((attachment) =>
    sameRepo(attachment.repo_full_name, repo),
  );
}

/** x1agent answers 200 to writes that change nothing, so only a read shows what happened. */
async function readBack(
  api: ApiClient,
  agent: Agent,
  repo: string,
  settings: AttachmentSettings,
): Promise<AgentAttachment> {
  const stored = await findAttachment(api, agent, repo);
  if (!stored) throw failed(`the server accepted ${repo}, but it is not attached to ${agent.slug}`);
  const ignored = differences(stored, settings);
  if (ignored.length > 0)
    throw failed(`the server accepted the change to ${repo}, but kept its old ${ignored.join(', ')}`);
  return stored;
}

function notAttached(repo: string, agent: Agent): Error {
  return badInput(`${repo} is not attached to ${agent.slug}`, `See: x1 attachment list --agent ${agent.slug}`);
}
