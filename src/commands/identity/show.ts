import { getIdentity } from '../../api/identity.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connect } from '../../cli/connect.ts';
import { print, say } from '../../cli/output.ts';
import { botIdentity, formatIdentity } from '../../identity/identity.ts';

export default class IdentityShow extends BaseCommand {
  static override summary = "Show the name and email on your sessions' commits";
  static override examples = ['x1 identity show'];
  static override flags = { ...jsonFlag };

  async run(): Promise<void> {
    const { flags } = await this.parse(IdentityShow);
    const identity = await getIdentity(await connect(this.installation));
    this.report(flags, identity, () =>
      identity
        ? print(formatIdentity(identity))
        : say(`No identity is set, so sessions commit as ${formatIdentity(botIdentity)}`),
    );
  }
}
