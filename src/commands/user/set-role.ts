import { Args } from '@oclif/core';
import { findMember, setMemberRole } from '../../api/users.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connect } from '../../cli/connect.ts';
import { requiredArg } from '../../cli/flags.ts';
import { sayReplaced } from '../../cli/replaced.ts';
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
    const api = await connect(this.installation);
    const before = await findMember(api, args.user);
    const user = await setMemberRole(api, args.user, args.role);
    this.report(flags, user, () =>
      sayReplaced(
        { role: before?.role },
        { role: user.role },
        {
          changed: `The role of ${user.username} is ${user.role}.`,
          same: `for ${user.username}, whose role is ${user.role}.`,
        },
      ),
    );
  }
}
