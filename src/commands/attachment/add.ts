import { addAttachment } from '../../api/attachments/calls.ts';
import { attachmentFlags, settingsFrom } from '../../cli/attachments/flags.ts';
import { noteRunningSessions, sayOutcome, warnAbout } from '../../cli/attachments/output.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connect } from '../../cli/connect.ts';
import { requiredArg } from '../../cli/flags.ts';

export default class AttachmentAdd extends BaseCommand {
  static override summary = 'Attach a repo to an agent';
  static override description = 'The agent can fetch it, and edit its checkout. It can push only with --allow-push.';
  static override examples = [
    'x1 attachment add acme/docs --agent builder',
    "x1 attachment add acme/app --agent builder --forge work --allow-push --allow-branch 'agent/*'",
  ];
  static override args = { repo: requiredArg("OWNER/NAME, or the repo's URL") };
  static override flags = { ...attachmentFlags, ...jsonFlag };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(AttachmentAdd);
    const request = { agent: flags.agent, repo: args.repo, forge: flags.forge, settings: await settingsFrom(flags) };
    const api = await connect(this.installation);
    const outcome = await addAttachment(api, request);
    await warnAbout(api, outcome, flags.branch);
    this.report(flags, outcome.attachment, () => sayOutcome(outcome));
    if (outcome.changed) await noteRunningSessions(api);
  }
}
