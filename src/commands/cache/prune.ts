import { Args, Flags } from '@oclif/core';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { printPruning, pruneEntries } from '../../cli/cache.ts';

export default class CachePrune extends BaseCommand {
  static override summary = 'Remove cached mirrors and views';
  static override description =
    'With no repo, removes what is past the size limit (X1_MAX_CACHE_MIB) or has not been used for 14 days. What a running session uses is kept.';
  static override examples = ['x1 cache prune acme/app', 'x1 cache prune --all'];
  static override args = { repo: Args.string({ description: 'OWNER/NAME, or an address', ignoreStdin: true }) };
  static override flags = { all: Flags.boolean({ summary: 'Remove those of every repo' }), ...jsonFlag };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(CachePrune);
    const pruning = pruneEntries(args.repo, flags.all);
    this.report(flags, pruning, () => printPruning(pruning));
  }
}
