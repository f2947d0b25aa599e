import { removeForge } from '../../api/forges.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connect } from '../../cli/connect.ts';
import { requiredArg } from '../../cli/flags.ts';
import { say } from '../../cli/output.ts';

export default class ForgeRemove extends BaseCommand {
  static override summary = 'Remove a forge and its credential';
  static override examples = ['x1 forge remove work'];
  static override args = { name: requiredArg('The forge') };
  static override flags = { ...jsonFlag };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(ForgeRemove);
    await removeForge(await connect(this.installation), args.name);
    this.report(flags, { name: args.name, removed: true }, () => say(`Removed forge ${args.name}`));
  }
}
