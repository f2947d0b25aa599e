import { setMemberPassword } from '../../api/users.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connect } from '../../cli/connect.ts';
import { requiredArg } from '../../cli/flags.ts';
import { readSecret } from '../../cli/input.ts';
import { say } from '../../cli/output.ts';

export default class UserSetPassword extends BaseCommand {
  static override summary = "Set a user's password";
  static override description = 'The password comes from stdin or a prompt. Earlier sign-ins of that user end.';
  static override examples = ['x1 user set-password dev@example.com'];
  static override args = { user: requiredArg('A username or an email') };
  static override flags = { ...jsonFlag };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(UserSetPassword);
    const user = await setMemberPassword(await connect(this.installation), args.user, await readSecret('password'));
    this.report(flags, user, () => say(`Set the password of ${user.username}, and ended their earlier sign-ins.`));
  }
}
