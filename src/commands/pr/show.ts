import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { numberArg, repoFlag } from '../../cli/pulls/flags.ts';
import { printPull } from '../../cli/pulls/output.ts';
import { viewPull } from '../../cli/pulls/requests.ts';

export default class PrShow extends BaseCommand {
  static override summary = 'Show a pull request';
  static override examples = ['x1 pr show 42'];
  static override args = { number: numberArg };
  static override flags = { repo: repoFlag, ...jsonFlag };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(PrShow);
    const pull = await viewPull(flags.repo, args.number);
    this.report(flags, pull, () => printPull(pull));
  }
}
