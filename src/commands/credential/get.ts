import { BaseCommand } from '../../cli/base-command.ts';
import { runHelper } from '../../helper/helper.ts';

export default class CredentialGet extends BaseCommand {
  static override summary = "Answer git's request for a credential";
  static override description =
    "Reads git's credential protocol on stdin and relays the question to the sidecar at SIDECAR_URL. " +
    'git-credential-x1 does the same.';
  static override examples = ["printf 'protocol=https\\nhost=github.com\\npath=acme/app\\n' | x1 credential get"];

  async run(): Promise<void> {
    await this.parse(CredentialGet);
    await runHelper('get', process);
  }
}
