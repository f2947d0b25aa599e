import { Flags } from '@oclif/core';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { requestForRepo } from '../../cli/current-repo.ts';
import { print } from '../../cli/output.ts';
import { fetchToken } from '../../helper/helper.ts';

export default class CredentialToken extends BaseCommand {
  static override summary = 'Print a forge token, for GH_TOKEN';
  static override description =
    'Asks the sidecar at SIDECAR_URL, under the same gate as git. A sidecar in gateway mode gives none.';
  static override examples = ['GH_TOKEN=$(x1 credential token) gh pr list', 'x1 credential token --repo acme/app'];
  static override flags = {
    repo: Flags.string({
      summary: 'The repo; by default the origin of the checkout that you stand in',
      helpValue: 'OWNER/NAME',
    }),
    ...jsonFlag,
  };

  async run(): Promise<void> {
    const { flags } = await this.parse(CredentialToken);
    const token = await fetchToken(await requestForRepo(flags.repo), process.env);
    this.report(flags, { token }, () => print(token));
  }
}
