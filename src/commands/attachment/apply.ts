import { Flags } from '@oclif/core';
import { applyAttachmentFile } from '../../cli/attachments/apply.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { yesFlag } from '../../cli/confirm.ts';
import { connect } from '../../cli/connect.ts';
import { requiredArg } from '../../cli/flags.ts';

export default class AttachmentApply extends BaseCommand {
  static override summary = 'Make attachments match a file';
  static override description =
    'The whole file is checked before the first write. A limit that it leaves out goes back to its default. After a failure, run it again to finish.';
  static override examples = [
    'x1 attachment apply attachments.yaml --dry-run',
    'x1 attachment apply attachments.yaml --prune',
    'x1 attachment apply - < attachments.json',
  ];
  static override args = {
    file: requiredArg('A YAML or JSON file as `x1 attachment export` writes it, or - for stdin'),
  };
  static override flags = {
    'dry-run': Flags.boolean({ summary: 'Show the changes, and write nothing' }),
    prune: Flags.boolean({ summary: 'Detach repos that the file does not list, from the agents that it names' }),
    ...yesFlag,
    ...jsonFlag,
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(AttachmentApply);
    await applyAttachmentFile(() => connect(this.installation), {
      path: args.file,
      dryRun: Boolean(flags['dry-run']),
      prune: flags.prune,
      yes: flags.yes,
      json: flags.json,
    });
  }
}
