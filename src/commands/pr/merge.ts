import { Flags } from '@oclif/core';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { parseTimer } from '../../cli/duration.ts';
import { say } from '../../cli/output.ts';
import { numberArg, repoFlag, waitFlag } from '../../cli/pulls/flags.ts';
import { mergePull } from '../../cli/pulls/requests.ts';

export default class PrMerge extends BaseCommand {
  static override summary = 'Merge a pull request';
  static override examples = ['x1 pr merge 42 --method squash'];
  static override args = { number: numberArg };
  static override flags = {
    method: Flags.option({ summary: 'How to merge', options: ['merge', 'squash', 'rebase'] as const })({
      default: 'merge',
    }),
    repo: repoFlag,
    'approval-wait': waitFlag,
    ...jsonFlag,
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(PrMerge);
    const pull = await mergePull(flags.repo, args.number, flags.method, parseTimer(flags['approval-wait']));
    this.report(flags, pull, () => say(`Merged ${pull.url}`));
  }
}
