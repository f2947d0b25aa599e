import { Args } from '@oclif/core';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { exitCodes } from '../../cli/failure.ts';
import { print, say } from '../../cli/output.ts';
import { policyFlag } from '../../cli/policy/flags.ts';
import { localGovernance } from '../../cli/policy/source.ts';
import { lint } from '../../policy/lint.ts';
import { badInput } from '../../support/errors.ts';
import { oneLine, plural } from '../../support/text.ts';

export default class PolicyLint extends BaseCommand {
  static override summary = 'Find likely mistakes in the rules';
  static override description =
    'Finds unknown names, rules that can never win, and an admin_only that overrides a deny. Exits 1 when it finds any. Two unchanged default rules are not compared with each other.';
  static override examples = ['x1 policy lint policy.yaml', 'x1 policy lint --json'];
  static override args = {
    file: Args.string({
      description: 'A policy file, or - for stdin; by default the rules that `x1 policy check` uses',
      ignoreStdin: true,
    }),
  };
  static override flags = {
    policy: policyFlag('The same as the argument'),
    ...jsonFlag,
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(PolicyLint);
    if (args.file && flags.policy) throw badInput('two files were given', 'Lint one at a time.');
    const { policy, source } = await localGovernance({ file: args.file ?? flags.policy });
    const findings = lint(policy.rules);
    this.report(flags, findings, () => {
      for (const { rule, message } of findings) print(oneLine(`${rule}: ${message}`));
      say(`${plural(findings.length, 'finding')} in ${plural(policy.rules.length, 'rule')} (${source})`);
    });
    if (findings.length > 0) process.exitCode = exitCodes.failed;
  }
}
