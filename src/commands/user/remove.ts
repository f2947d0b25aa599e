import { removeMember } from '../../api/users.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connect } from '../../cli/connect.ts';
import { requiredArg } from '../../cli/flags.ts';
import { say } from '../../cli/output.ts';

export default class UserRemove extends BaseCommand {
  static override summary = 'Remove a user and end their sessions';
  static override examples = ['x1 user remove dev@example.com'];
  static override args = { user: requiredArg('A username or an email') };
  static override flags = { ...jsonFlag };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(UserRemove);
    await removeMember(await connect(this.installation), args.user);
    this.report(flags, { removed: args.user }, () => say(`Removed ${args.user}.`));
  }
}
