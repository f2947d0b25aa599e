import { getIdentity } from '../../api/identity.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connect } from '../../cli/connect.ts';
import { renderExports, shellFlag } from '../../cli/shell-exports.ts';
import { identityVariables } from '../../identity/identity.ts';
import { failed } from '../../support/errors.ts';
import { hasControlCharacter } from '../../support/text.ts';

export default class IdentityEnv extends BaseCommand {
  static override summary = "Print your identity as git's author and committer variables";
  static override description = 'Prints nothing when no identity is set.';
  static override examples = [
    'eval "$(x1 identity env)"',
    'x1 identity env --shell fish | source',
    'x1 identity env --shell dotenv > identity.env',
  ];
  static override flags = { shell: shellFlag, ...jsonFlag };

  async run(): Promise<void> {
    const { flags } = await this.parse(IdentityEnv);
    const variables = identityVariables(await getIdentity(await connect(this.installation)));
    this.report(flags, variables, () => {
      // Exports are written unaltered, and a server may hold what x1 would not have stored.
      if (Object.values(variables).some(hasControlCharacter)) {
        throw failed('the stored identity holds a control character', 'Replace it with: x1 identity set');
      }
      process.stdout.write(renderExports(flags.shell, variables));
    });
  }
}
