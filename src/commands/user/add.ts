import { Flags } from '@oclif/core';
import { addMember } from '../../api/users.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connect } from '../../cli/connect.ts';
import { requiredArg } from '../../cli/flags.ts';
import { readSecret } from '../../cli/input.ts';
import { say } from '../../cli/output.ts';
import { roles } from '../../policy/roles.ts';
import { badInput } from '../../support/errors.ts';

export default class UserAdd extends BaseCommand {
  static override summary = 'Add a user';
  static override description = 'A user without a password cannot sign in.';
  static override examples = [
    'x1 user add dev@example.com --password-stdin < password.txt',
    'x1 user add supervisor --role admin',
  ];
  static override args = { user: requiredArg('A username or an email') };
  static override flags = {
    email: Flags.string({ summary: 'By default USERNAME@x1.local', helpValue: 'EMAIL' }),
    name: Flags.string({ summary: 'The name to show; by default the username', helpValue: 'NAME' }),
    role: Flags.string({ summary: 'The role', options: [...roles], default: 'member' }),
    'password-stdin': Flags.boolean({ summary: 'Read a password from stdin, or ask for it on a terminal' }),
    ...jsonFlag,
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(UserAdd);
    const isEmail = args.user.includes('@');
    if (isEmail && flags.email !== undefined)
      throw badInput('the email is given twice', 'With --email, give a username as the argument.');
    const user = await addMember(await connect(this.installation), {
      ...(isEmail ? { email: args.user } : { username: args.user, email: flags.email }),
      name: flags.name,
      role: flags.role,
      password: flags['password-stdin'] ? await readSecret('password') : undefined,
    });
    this.report(flags, user, () => {
      say(`Added ${user.username} <${user.email}> as ${user.role}.`);
      if (!user.has_password) say(`To let them sign in, run: x1 user set-password ${user.username}`);
    });
  }
}
