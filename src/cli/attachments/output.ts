import type { AgentAttachment, AttachmentOutcome } from '../../api/attachments/calls.ts';
import type { ApiClient } from '../../api/client.ts';
import type { Limits } from '../../policy/access.ts';
import { idleLimitWarnings } from '../../policy/idle-limits.ts';
import { type Column, say, warn } from '../output.ts';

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

export function warnAbout({ attachment, warning }: AttachmentOutcome): void {
  if (warning) warn(warning);
  for (const idle of idleLimitWarnings(attachment)) warn(idle);
}

export function sayOutcome({ attachment, changed }: AttachmentOutcome, verb: string): void {
  const summary = `${attachment.repo_full_name} on ${attachment.agent}: ${describeLimits(attachment)}`;
  say(changed ? `${verb} ${summary}` : `Nothing to change for ${summary}`);
}

/** x1agent reads attachments once, when it launches a session's pod. */
export async function noteRunningSessions(api: ApiClient): Promise<void> {
  if (!(await api.supports('forges')))
    say('Running sessions keep their old attachments. The change holds for sessions that start from now on.');
}
