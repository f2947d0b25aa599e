import { BaseCommand } from '../../cli/base-command.ts';
import { runHelper } from '../../helper/helper.ts';

export default class CredentialStore extends BaseCommand {
  static override summary = 'Do nothing: x1 never stores what git hands back';
  static override examples = ["printf 'protocol=https\\nhost=github.com\\npath=acme/app\\n' | x1 credential store"];

  async run(): Promise<void> {
    await this.parse(CredentialStore);
    await runHelper('store', process);
  }
}
