import { Flags } from '@oclif/core';
import { applyRules } from '../../api/policy.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { confirmed, willAsk, yesFlag } from '../../cli/confirm.ts';
import { connect } from '../../cli/connect.ts';
import { requiredArg } from '../../cli/flags.ts';
import { rulePruning } from '../../cli/losses.ts';
import { say, warn } from '../../cli/output.ts';
import { readRules } from '../../cli/policy/file.ts';
import { printRuleChanges } from '../../cli/policy/output.ts';
import { plural } from '../../support/text.ts';

export default class PolicyApply extends BaseCommand {
  static override summary = "Add a file's rules to the workspace";
  static override description =
    'A rule replaces the stored rule of its name. Either every change is made, or none. Warns of what `x1 policy lint` finds.';
  static override examples = ['x1 policy apply policy.yaml --dry-run', 'x1 policy apply policy.yaml --prune'];
  static override args = { file: requiredArg('A YAML or JSON policy file, or - for stdin') };
  static override flags = {
    'dry-run': Flags.boolean({ summary: 'Show the changes, and write nothing' }),
    prune: Flags.boolean({ summary: 'Remove the rules that the file does not have' }),
    ...yesFlag,
    ...jsonFlag,
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(PolicyApply);
    const dry_run = Boolean(flags['dry-run']);
    const update = { rules: await readRules(args.file), prune: Boolean(flags.prune), dry_run };
    const api = await connect(this.installation);
    const pruning = willAsk(flags) ? await rulePruning(api, update) : undefined;
    const { changes, warnings = [] } = await confirmed(flags, pruning, () => applyRules(api, update));
    for (const warning of warnings) warn(warning);
    this.report(flags, { dry_run, changes, ...(warnings.length > 0 && { warnings }) }, () => {
      printRuleChanges(changes);
      say(
        changes.length === 0
          ? 'Nothing to change'
          : `${dry_run ? 'Would make' : 'Made'} ${plural(changes.length, 'change')}`,
      );
    });
  }
}
