import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { say } from '../../cli/output.ts';
import { enterSecret, inPlaceOf, nameArg, refuseValueArgument, scopeFlags } from '../../cli/secret-input.ts';

export default class SecretSet extends BaseCommand {
  static override summary = 'Store a secret';
  static override description = 'The value comes from stdin or a prompt, and no command shows it again.';
  static override examples = [
    'printf %s "$NPM_TOKEN" | x1 secret set NPM_TOKEN',
    'x1 secret set DATABASE_URL --project shop --environment staging',
  ];
  /** oclif's own refusal of a second argument would repeat it. */
  static override strict = false;
  static override args = { name: nameArg };
  static override flags = { ...scopeFlags, ...jsonFlag };

  async run(): Promise<void> {
    const { args, argv, flags } = await this.parse(SecretSet);
    refuseValueArgument(argv);
    const secret = await enterSecret(this.installation, 'set', args.name, flags);
    this.report(flags, secret, () =>
      say(`Stored ${secret.name}, now at version ${secret.version}.${inPlaceOf(secret)}`),
    );
  }
}
