import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { say } from '../../cli/output.ts';
import { enterSecret, inPlaceOf, nameArg, refuseValueArgument, scopeFlags } from '../../cli/secret-input.ts';

export default class SecretRotate extends BaseCommand {
  static override summary = 'Give a secret a new value';
  static override description =
    'The value comes from stdin or a prompt. Running sessions keep the one that they were given.';
  static override examples = ['x1 secret rotate NPM_TOKEN < token.txt'];
  /** oclif's own refusal of a second argument would repeat it. */
  static override strict = false;
  static override args = { name: nameArg };
  static override flags = { ...scopeFlags, ...jsonFlag };

  async run(): Promise<void> {
    const { args, argv, flags } = await this.parse(SecretRotate);
    refuseValueArgument(argv);
    const secret = await enterSecret(this.installation, 'rotate', args.name, flags);
    this.report(flags, secret, () =>
      say(`Rotated ${secret.name}, now at version ${secret.version}.${inPlaceOf(secret)}`),
    );
  }
}
