import { Flags } from '@oclif/core';
import { printAttachment } from '../../cli/attachments/output.ts';
import { attachmentToShow } from '../../cli/attachments/show.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { requiredArg } from '../../cli/flags.ts';

export default class AttachmentShow extends BaseCommand {
  static override summary = 'Show an attachment with all its limits';
  static override description = "Inside a session, it shows one of that session's repos.";
  static override examples = [
    'x1 attachment show acme/app',
    'x1 attachment show https://github.com/acme/app --agent builder --json',
  ];
  static override args = { repo: requiredArg("OWNER/NAME, or the repo's URL") };
  static override flags = {
    agent: Flags.string({ summary: 'The agent; needed when several have the repo', helpValue: 'SLUG' }),
    ...jsonFlag,
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(AttachmentShow);
    const attachment = await attachmentToShow(this.installation, args.repo, flags.agent);
    this.report(flags, attachment, () => printAttachment(attachment));
  }
}
