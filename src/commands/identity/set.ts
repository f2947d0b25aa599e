import { Flags } from '@oclif/core';
import { setIdentity } from '../../api/identity.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connect } from '../../cli/connect.ts';
import { say } from '../../cli/output.ts';
import { formatIdentity } from '../../identity/identity.ts';

export default class IdentitySet extends BaseCommand {
  static override summary = "Set the name and email on your sessions' commits";
  static override examples = ["x1 identity set --name 'Your Name' --email you@example.com"];
  static override flags = {
    name: Flags.string({ summary: 'Your name', helpValue: 'NAME', required: true }),
    email: Flags.string({ summary: 'Your email address', helpValue: 'EMAIL', required: true }),
    ...jsonFlag,
  };

  async run(): Promise<void> {
    const { flags } = await this.parse(IdentitySet);
    const identity = await setIdentity(await connect(this.installation), { name: flags.name, email: flags.email });
    this.report(flags, identity, () => say(`New sessions commit as ${formatIdentity(identity)}`));
  }
}
