import { BaseCommand } from '../../cli/base-command.ts';
import { runHelper } from '../../helper/helper.ts';

export default class CredentialErase extends BaseCommand {
  static override summary = 'Tell the sidecar that a credential was rejected';
  static override examples = ["printf 'protocol=https\\nhost=github.com\\npath=acme/app\\n' | x1 credential erase"];

  async run(): Promise<void> {
    await this.parse(CredentialErase);
    await runHelper('erase', process);
  }
}
