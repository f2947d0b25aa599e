import { rekeySecrets } from '../../api/secrets.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connect, refuseInSession } from '../../cli/connect.ts';
import { say } from '../../cli/output.ts';
import { plural } from '../../support/text.ts';

export default class SecretRekey extends BaseCommand {
  static override summary = 'Encrypt every secret with the first key of the keyring';
  static override description =
    'First restart the emulator with the new key at the front of SECRET_ENCRYPTION_KEYS. Backups, and the copies in ' +
    "the state folder's emulator/before-upgrade and emulator/set-aside, stay under the old keys.";
  static override examples = ['x1 secret rekey'];
  static override flags = { ...jsonFlag };

  async run(): Promise<void> {
    const { flags } = await this.parse(SecretRekey);
    refuseInSession('change the encryption key');
    const result = await rekeySecrets(await connect(this.installation));
    this.report(flags, result, () => {
      say(`Encrypted ${plural(result.resealed, 'value')} with key ${result.key_id}.`);
      if (result.retired_keys.length > 0) say(`No longer needed: ${result.retired_keys.join(', ')}`);
      else say('No other key was in use. A new one takes effect when the emulator restarts.');
    });
  }
}
