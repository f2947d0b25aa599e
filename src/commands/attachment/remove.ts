import { removeAttachment } from '../../api/attachments/calls.ts';
import { attachmentFlags } from '../../cli/attachments/flags.ts';
import { describeLimits, noteRunningSessions } from '../../cli/attachments/output.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connect } from '../../cli/connect.ts';
import { requiredArg } from '../../cli/flags.ts';
import { say } from '../../cli/output.ts';

export default class AttachmentRemove extends BaseCommand {
  static override summary = 'Detach a repo from an agent';
  static override examples = ['x1 attachment remove acme/app --agent builder'];
  static override args = { repo: requiredArg("OWNER/NAME, or the repo's URL") };
  static override flags = { agent: attachmentFlags.agent, ...jsonFlag };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(AttachmentRemove);
    const api = await connect(this.installation);
    const removed = await removeAttachment(api, flags.agent, args.repo);
    this.report(flags, removed, () =>
      say(`Detached ${removed.repo_full_name} from ${removed.agent}. It had: ${describeLimits(removed)}`),
    );
    await noteRunningSessions(api);
  }
}
