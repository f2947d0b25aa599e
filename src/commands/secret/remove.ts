import { removeSecret } from '../../api/secrets.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { confirmed, yesFlag } from '../../cli/confirm.ts';
import { connect } from '../../cli/connect.ts';
import { secretRemoval } from '../../cli/losses.ts';
import { say } from '../../cli/output.ts';
import { nameArg, scopeFlags } from '../../cli/secret-input.ts';
import { describeSecret, parseSecretAddress } from '../../policy/secret-name.ts';

export default class SecretRemove extends BaseCommand {
  static override summary = 'Remove a secret with all its versions';
  static override description =
    "It stays, encrypted, in backups and in the state folder's emulator/before-upgrade and emulator/set-aside.";
  static override examples = ['x1 secret remove NPM_TOKEN --environment dev'];
  static override args = { name: nameArg };
  static override flags = { ...scopeFlags, ...yesFlag, ...jsonFlag };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(SecretRemove);
    const address = parseSecretAddress(args.name, flags);
    const api = await connect(this.installation);
    await confirmed(flags, await secretRemoval(api, address), () => removeSecret(api, address));
    this.report(flags, { deleted: address.name }, () => say(`Deleted ${describeSecret(address)}.`));
  }
}
