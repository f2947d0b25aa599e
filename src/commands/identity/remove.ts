import { clearIdentity } from '../../api/identity.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connect } from '../../cli/connect.ts';
import { say } from '../../cli/output.ts';
import { botIdentity, formatIdentity } from '../../identity/identity.ts';

export default class IdentityRemove extends BaseCommand {
  static override summary = 'Go back to committing as x1agent[bot]';
  static override examples = ['x1 identity remove'];
  static override flags = { ...jsonFlag };

  async run(): Promise<void> {
    const { flags } = await this.parse(IdentityRemove);
    await clearIdentity(await connect(this.installation));
    this.report(flags, { git_identity: null }, () => say(`New sessions commit as ${formatIdentity(botIdentity)}`));
  }
}
