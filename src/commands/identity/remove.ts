import { clearIdentity, getIdentity } from '../../api/identity.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connect } from '../../cli/connect.ts';
import { sayIdentityReplaced } from '../../cli/identity/output.ts';

export default class IdentityRemove extends BaseCommand {
  static override summary = 'Go back to committing as x1agent[bot]';
  static override examples = ['x1 identity remove'];
  static override flags = { ...jsonFlag };

  async run(): Promise<void> {
    const { flags } = await this.parse(IdentityRemove);
    const api = await connect(this.installation);
    const before = await getIdentity(api);
    await clearIdentity(api);
    this.report(flags, { git_identity: null }, () => sayIdentityReplaced(before, null));
  }
}
