import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { confirmed, yesFlag } from '../../cli/confirm.ts';
import { connect } from '../../cli/connect.ts';
import { requiredArg } from '../../cli/flags.ts';
import { say } from '../../cli/output.ts';
import { removeAnnounced } from '../../providers/announced.ts';

export default class ProviderRemove extends BaseCommand {
  static override summary = 'Forget a provider that announced itself, and revoke its grants';
  static override description = 'For admins. Stop the provider too, or it comes back when it next starts.';
  static override examples = ['x1 provider remove tickets'];
  static override args = { domain: requiredArg("The provider's domain") };
  static override flags = { ...yesFlag, ...jsonFlag };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(ProviderRemove);
    const api = await connect(this.installation);
    const removal = { question: `Remove provider ${args.domain}?`, losses: [`every user's grants of ${args.domain}`] };
    await confirmed(flags, { ...removal, reportsItself: true }, () => removeAnnounced(api, args.domain));
    this.report(flags, { removed: args.domain }, () => say(`Removed ${args.domain}, and revoked its grants.`));
  }
}
