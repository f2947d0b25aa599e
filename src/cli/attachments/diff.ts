import type { ChangeStatus } from '../../api/attachments/apply.ts';
import { fileDefaults } from '../../api/attachments/file.ts';
import type { Change, Target } from '../../api/attachments/plan.ts';
import { type Fields, fieldChanges, showValue } from '../../support/field-changes.ts';
import { oneLine } from '../../support/text.ts';
import { paint } from '../output.ts';

export interface ChangeReport {
  action: Change['action'];
  agent: string;
  repo_full_name: string;
  status: ChangeStatus;
  before: Fields | null;
  after: Fields | null;
}

export function reportOf({ action, agent, repo_full_name, before, after }: Change, status: ChangeStatus): ChangeReport {
  const keys = ['forge', 'branch', 'mount_path', ...Object.keys(fileDefaults)];
  const pick = (from: Fields): Fields => Object.fromEntries(keys.map((key) => [key, from[key]]));
  const reached = ({ forge, settings }: Target): Fields => ({
    ...settings,
    forge,
    branch: settings.branch ?? before?.branch,
  });
  return {
    action,
    agent: agent.slug,
    repo_full_name,
    status,
    before: before ? pick(before) : null,
    after: after ? pick(reached(after)) : null,
  };
}

const marks = { add: ['+', 'green'], change: ['~', 'yellow'], remove: ['-', 'red'] } as const;

export function printDiff(changes: readonly ChangeReport[]): void {
  const chalk = paint(process.stdout);
  const lines = changes.flatMap((change) => {
    const [mark, colour] = marks[change.action];
    const title = oneLine(`${mark} ${change.agent}: ${change.repo_full_name}`);
    return [chalk[colour](title), ...fieldLines(change).map((line) => `    ${oneLine(line)}`)];
  });
  process.stdout.write(lines.map((line) => `${line}\n`).join(''));
}

function fieldLines({ before, after }: ChangeReport): string[] {
  return fieldChanges(before ?? fileDefaults, after ?? {}).map(
    (change) => `${change.field}: ${before ? `${showValue(change.before)} -> ` : ''}${showValue(change.after)}`,
  );
}
