import { Args } from '@oclif/core';
import { setMemberRole } from '../../api/users.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connect } from '../../cli/connect.ts';
import { requiredArg } from '../../cli/flags.ts';
import { say } from '../../cli/output.ts';
import { roles } from '../../policy/roles.ts';

export default class UserSetRole extends BaseCommand {
  static override summary = "Change a user's role";
  static override description = 'The change holds at once. Only an owner makes or changes an owner.';
  static override examples = ['x1 user set-role dev@example.com admin'];
  static override args = {
    user: requiredArg('A username or an email'),
    role: Args.string({ description: 'The new role', options: [...roles], required: true, ignoreStdin: true }),
  };
  static override flags = { ...jsonFlag };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(UserSetRole);
    const user = await setMemberRole(await connect(this.installation), args.user, args.role);
    this.report(flags, user, () => say(`The role of ${user.username} is ${user.role}.`));
  }
}
