import { removeForge } from '../../api/forges.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { confirmed, yesFlag } from '../../cli/confirm.ts';
import { connect } from '../../cli/connect.ts';
import { requiredArg } from '../../cli/flags.ts';
import { forgeRemoval } from '../../cli/losses.ts';
import { say } from '../../cli/output.ts';

export default class ForgeRemove extends BaseCommand {
  static override summary = 'Remove a forge and its credential';
  static override examples = ['x1 forge remove work'];
  static override args = { name: requiredArg('The forge') };
  static override flags = { ...yesFlag, ...jsonFlag };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(ForgeRemove);
    const api = await connect(this.installation);
    await confirmed(flags, await forgeRemoval(api, args.name), () => removeForge(api, args.name));
    this.report(flags, { name: args.name, removed: true }, () => say(`Removed forge ${args.name}`));
  }
}
