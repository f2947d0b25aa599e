import { Args } from '@oclif/core';
import { BaseCommand } from '../../../cli/base-command.ts';
import { judgePrePush } from '../../../cli/hooks/pre-push.ts';
import { hookFlags } from '../../../cli/policy/flags.ts';

export default class PolicyHookPrePush extends BaseCommand {
  static override summary = "Judge a push, as git's pre-push hook";
  static override description =
    'Takes the arguments and stdin that git gives the hook. Exits with 3 on deny, and prints a notice for a push ' +
    'that needs approval.';
  static override examples = ['x1 policy hook pre-push "$@"'];
  static override args = {
    remote: Args.string({ description: "The remote's name", default: 'origin', ignoreStdin: true }),
    url: Args.string({ description: "The remote's address", ignoreStdin: true }),
  };
  static override flags = hookFlags;

  async run(): Promise<void> {
    const { args, flags } = await this.parse(PolicyHookPrePush);
    await judgePrePush(args.remote, args.url ?? args.remote, { ...flags, file: flags.policy });
  }
}
