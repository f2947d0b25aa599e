import { setTimeout as sleep } from 'node:timers/promises';
import { type Approval, decideApproval, listApprovals } from '../api/approvals.ts';
import type { ApiClient } from '../api/client.ts';
import { isNullId } from '../policy/refs.ts';
import { explain } from '../support/errors.ts';
import { oneLine } from '../support/text.ts';
import { ask, canPrompt } from './input.ts';
import { type Column, print, printFields, say, toJson, warn } from './output.ts';

const POLL_MS = 1000;

export const approvalColumns: Column<Approval>[] = [
  { title: 'id', text: (row) => row.id },
  { title: 'status', text: (row) => row.status, colour: (row) => (row.status === 'pending' ? 'yellow' : undefined) },
  { title: 'action', text: (row) => row.action },
  {
    title: 'on',
    text: (row) => [row.resource, ...(row.details.refs ?? []).slice(0, 3).map(({ ref }) => ref)].join(' '),
  },
  { title: 'agent', text: (row) => row.agent ?? '' },
  { title: 'needs', text: (row) => (row.needs_admin ? 'admin' : 'anyone') },
  { title: 'asked', text: (row) => row.created_at },
];

export function printApproval({ details, ...approval }: Approval): void {
  const { refs = [], commits = [], commit_count = 0, files = [], file_count = 0, ...others } = details;
  const { id, status, action, resource, reason, agent, session_id, decided_by, comment, expires_at } = approval;
  const more = Object.fromEntries(Object.entries(others).map(([name, value]) => [name, String(value ?? '')]));
  printFields({
    id,
    status,
    action: `${action} ${resource}`,
    reason,
    agent,
    session: session_id,
    ...more,
    'decided by': decided_by,
    comment,
    expires: expires_at,
  });
  // The agent wrote these texts, so each is kept to its own line.
  const section = (title: string, lines: string[], total = lines.length): void => {
    if (total === 0) return;
    print(
      [
        `\n${title}:`,
        ...lines.map(oneLine),
        ...(total > lines.length ? [`and ${total - lines.length} more`] : []),
      ].join('\n  '),
    );
  };
  section(
    'Refs',
    refs.map((update) => {
      if (isNullId(update.new)) return `${update.ref}  deleted, was ${update.old}`;
      return `${update.ref}  ${isNullId(update.old) ? 'new' : update.old} -> ${update.new}${update.force ? '  (forced)' : ''}`;
    }),
  );
  section(
    'Commits',
    commits.map((commit) => `${commit.id.slice(0, 12)} ${commit.subject}`),
    commit_count,
  );
  section('Files', files, file_count);
}

/** Shows each request as it comes, until interrupted. On a terminal it also asks for the answer. */
export async function watchApprovals(api: ApiClient, json: boolean): Promise<never> {
  if (!json) say('Watching for approvals. Press Ctrl-C to stop.');
  for (let seen = new Set<string>(); ; await sleep(POLL_MS)) {
    const pending = (await listApprovals(api, { limit: 1000 })).reverse();
    for (const approval of pending.filter(({ id }) => !seen.has(id))) {
      if (json) {
        print(toJson(approval));
        continue;
      }
      printApproval(approval);
      print('');
      const answer = canPrompt()
        ? (await ask('Approve? [y]es, [n]o, or Enter to leave it open: ')).trim().toLowerCase()
        : '';
      const verb = { y: 'approve', yes: 'approve', n: 'deny', no: 'deny' }[answer] as 'approve' | 'deny' | undefined;
      if (verb) await decideApproval(api, approval.id, verb).catch((error: unknown) => warn(explain(error)));
    }
    seen = new Set(pending.map(({ id }) => id));
  }
}
