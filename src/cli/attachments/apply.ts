import { type ApplyResult, applyChanges, type ChangeStatus } from '../../api/attachments/apply.ts';
import { attachmentFileSchema } from '../../api/attachments/file.ts';
import { type Change, planAttachments } from '../../api/attachments/plan.ts';
import type { ApiClient } from '../../api/client.ts';
import { X1Error } from '../../support/errors.ts';
import { plural } from '../../support/text.ts';
import { confirmed, counted } from '../confirm.ts';
import { readDataFile } from '../data-file/read.ts';
import { printJson, say, warn } from '../output.ts';
import { ProgressLine } from '../progress.ts';
import { type ChangeReport, printDiff, reportOf } from './diff.ts';
import { noteRunningSessions } from './output.ts';

export interface ApplyOptions {
  path: string;
  dryRun: boolean;
  prune: boolean;
  yes: boolean;
  json: boolean;
}

/** Prints what was done even when it then throws, since a failure part-way leaves changes behind. */
export async function applyAttachmentFile(connect: () => Promise<ApiClient>, options: ApplyOptions): Promise<void> {
  const file = await readDataFile(options.path, attachmentFileSchema);
  const api = await connect();
  const { changes, unchanged, unlisted, problems, warnings } = await planAttachments(api, file.data, options.prune);
  if (problems.length > 0) throw file.refusal(problems);
  for (const warning of warnings) warn(warning);

  const result = options.dryRun ? undefined : await applyConfirmed(api, changes, options);
  const reports = changes.map((change) => reportOf(change, result?.statuses.get(change) ?? 'planned'));
  const having = (status: ChangeStatus): ChangeReport[] => reports.filter((report) => report.status === status);
  for (const warning of result?.warnings ?? []) warn(warning);
  if (options.json) printJson({ dry_run: options.dryRun, changes: reports, unchanged, unlisted });
  else printDiff(having(options.dryRun ? 'planned' : 'applied'));

  if (!options.json && !result?.failure) say(summaryOf(reports, unchanged, options.dryRun));
  if (unlisted > 0) say(`Kept ${plural(unlisted, 'attachment')} that the file does not list; --prune removes such.`);
  if (having('applied').length > 0) await noteRunningSessions(api);
  if (!result?.failure) return;
  const { kind, message, fix } = result.failure;
  const unknown = having('unknown').length > 0 ? `; ${having('unknown').length} more could not be confirmed` : '';
  const state = `Applied ${having('applied').length} of ${plural(reports.length, 'change')}${unknown}. Run it again to finish.`;
  throw new X1Error(kind, message, { fix: fix ? `${fix}\n${state}` : state });
}

async function applyConfirmed(api: ApiClient, changes: Change[], { yes }: ApplyOptions): Promise<ApplyResult> {
  const removals = changes.filter(({ action }) => action === 'remove');
  const losses = [
    counted(
      'attachment',
      removals.map(({ repo_full_name, agent }) => `${repo_full_name} on ${agent.slug}`),
    ),
  ];
  const pruning = removals.length > 0 ? { question: 'Apply the file?', losses, reportsItself: true } : undefined;
  return confirmed({ yes }, pruning, () => applyWithProgress(api, changes));
}

async function applyWithProgress(api: ApiClient, changes: Change[]): Promise<ApplyResult> {
  const progress = new ProgressLine();
  try {
    return await applyChanges(api, changes, (done) => progress.show(`Applying ${done} of ${changes.length}`));
  } finally {
    progress.clear();
  }
}

function summaryOf(reports: ChangeReport[], unchanged: number, dryRun: boolean): string {
  if (reports.length === 0) return `Nothing to change in ${plural(unchanged, 'attachment')}`;
  const [add, change, remove] = ['add', 'change', 'remove'].map(
    (kind) => reports.filter(({ action }) => action === kind).length,
  );
  return dryRun
    ? `Would add ${add}, change ${change} and remove ${remove}; ${unchanged} unchanged. Nothing was written.`
    : `Added ${add}, changed ${change} and removed ${remove}; ${unchanged} unchanged`;
}
