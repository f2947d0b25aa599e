import { setAttachment } from '../../api/attachments/calls.ts';
import { attachmentFlags, clearFlag, settingsFrom } from '../../cli/attachments/flags.ts';
import { noteRunningSessions, sayOutcome, warnAbout } from '../../cli/attachments/output.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connect } from '../../cli/connect.ts';
import { requiredArg } from '../../cli/flags.ts';
import { badInput } from '../../support/errors.ts';

export default class AttachmentSet extends BaseCommand {
  static override summary = 'Change an attachment';
  static override description =
    'Settings that are not given keep their value. Patterns that are given replace their whole list.';
  static override examples = [
    'x1 attachment set acme/app --agent builder --no-allow-push',
    "x1 attachment set acme/app --agent builder --allow-branch 'agent/*' --allow-branch 'refs/tags/v*'",
    'x1 attachment set acme/app --agent builder --clear allow-branch',
  ];
  static override args = { repo: requiredArg("OWNER/NAME, or the repo's URL") };
  static override flags = { ...attachmentFlags, clear: clearFlag, ...jsonFlag };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(AttachmentSet);
    const settings = await settingsFrom(flags);
    if (flags.forge === undefined && Object.values(settings).every((value) => value === undefined)) {
      throw badInput('no change was given', 'Add a flag such as --allow-push or --branch.');
    }
    const api = await connect(this.installation);
    const outcome = await setAttachment(api, {
      agent: flags.agent,
      repo: args.repo,
      forge: flags.forge,
      settings,
    });
    await warnAbout(api, outcome, flags.branch);
    this.report(flags, outcome.attachment, () => sayOutcome(outcome));
    if (outcome.changed) await noteRunningSessions(api);
  }
}
