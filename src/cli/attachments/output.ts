import type { AgentAttachment, AttachmentOutcome } from '../../api/attachments/calls.ts';
import type { ApiClient } from '../../api/client.ts';
import { type Attachment, DEFAULT_BRANCH } from '../../api/schemas.ts';
import type { Limits } from '../../policy/access.ts';
import { limitFlagNames, limitKeys } from '../../policy/limits.ts';
import { type Column, printFields, say, warn } from '../output.ts';
import { sayReplaced } from '../replaced.ts';

export function describeLimits(limits: Limits): string {
  const lists = {
    sees: limits.paths_read,
    hides: limits.deny,
    writes: limits.paths_write,
    protects: limits.read_only_paths,
  };
  const paths = Object.entries(lists).flatMap(([verb, patterns]) =>
    patterns.length > 0 ? `${verb} ${patterns.join(', ')}` : [],
  );
  const push = `push to ${limits.allow_branches.join(', ') || 'any branch'}${limits.require_approval ? ', with approval' : ''}`;
  const workflows = limits.allow_push && limits.allow_workflows ? ['may change workflows'] : [];
  const scan = limits.scan_secrets ? ['scanned for secrets'] : [];
  const api = { none: ['no forge API'], default: [], write: ['writes issues and comments, reruns'] }[limits.forge_api];
  return [limits.allow_push ? push : 'read-only', ...scan, ...workflows, ...api, ...paths].join('; ');
}

export const attachmentColumns: Column<AgentAttachment>[] = [
  { title: 'agent', text: (row) => row.agent },
  { title: 'repo', text: (row) => row.repo_full_name },
  { title: 'forge', text: (row) => row.forge ?? '' },
  { title: 'branch', text: (row) => row.branch },
  { title: 'mount path', text: (row) => row.mount_path },
  { title: 'access', text: describeLimits, colour: (row) => (row.allow_push ? 'yellow' : undefined) },
];

/** Each limit is under the name of its flag. */
export function printAttachment(attachment: Attachment & { agent: string | null }): void {
  const limits = limitKeys.map((key) => {
    const value = attachment[key];
    const text = Array.isArray(value) ? value.join(', ') || '-' : value;
    return [limitFlagNames[key], typeof text === 'boolean' ? (text ? 'yes' : 'no') : text];
  });
  printFields({
    repo: attachment.repo_full_name,
    agent: attachment.agent,
    forge: attachment.forge,
    branch: attachment.branch === DEFAULT_BRANCH ? 'the default branch' : attachment.branch,
    'mount path': attachment.mount_path,
    access: describeLimits(attachment),
    ...Object.fromEntries(limits),
    auto_push: attachment.auto_push ? 'yes (only x1agent uses it)' : undefined,
  });
}

/** `typedBranch` is what --branch said. */
export async function warnAbout(
  api: ApiClient,
  { attachment, warning }: AttachmentOutcome,
  typedBranch: string | undefined,
): Promise<void> {
  if (warning) warn(warning);
  if (typedBranch !== undefined && typedBranch !== attachment.branch)
    warn(`--branch ${typedBranch} is read as the branch ${attachment.branch}`);
  const { idleSettings } = await import('../../api/attachments/idle.ts');
  for (const idle of await idleSettings(api, attachment, attachment.forge, 'flags')) warn(idle);
}

export function sayOutcome({ attachment, before }: AttachmentOutcome): void {
  const summary = `${attachment.repo_full_name} on ${attachment.agent}: ${describeLimits(attachment)}`;
  const after = { ...attachment, installation_id: undefined };
  if (before) sayReplaced(before, after, { changed: `Changed ${summary}`, same: `for ${summary}` });
  else say(`Attached ${summary}`);
}

/** x1agent reads attachments once, when it launches a session's pod. */
export async function noteRunningSessions(api: ApiClient): Promise<void> {
  if (!(await api.supports('forges')))
    say('Running sessions keep their old attachments. The change holds for sessions that start from now on.');
}
