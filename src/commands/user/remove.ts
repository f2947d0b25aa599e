import { findMember, removeMember } from '../../api/users.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { confirmed, yesFlag } from '../../cli/confirm.ts';
import { connect } from '../../cli/connect.ts';
import { requiredArg } from '../../cli/flags.ts';
import { userRemoval } from '../../cli/losses.ts';
import { say } from '../../cli/output.ts';

export default class UserRemove extends BaseCommand {
  static override summary = 'Remove a user and end their sessions';
  static override examples = ['x1 user remove dev@example.com'];
  static override args = { user: requiredArg('A username or an email') };
  static override flags = { ...yesFlag, ...jsonFlag };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(UserRemove);
    const api = await connect(this.installation);
    const user = await findMember(api, args.user);
    await confirmed(flags, user && (await userRemoval(api, user)), () => removeMember(api, args.user));
    this.report(flags, { removed: args.user }, () => say(`Removed ${args.user}.`));
  }
}
