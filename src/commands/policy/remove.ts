import { removeRule } from '../../api/policy.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connect } from '../../cli/connect.ts';
import { requiredArg } from '../../cli/flags.ts';
import { say } from '../../cli/output.ts';
import { inWords } from '../../cli/policy/output.ts';

export default class PolicyRemove extends BaseCommand {
  static override summary = 'Remove a rule from the workspace';
  static override examples = ['x1 policy remove deny_push_main'];
  static override args = { name: requiredArg("The rule's name") };
  static override flags = { ...jsonFlag };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(PolicyRemove);
    const rule = await removeRule(await connect(this.installation), args.name);
    this.report(flags, rule, () => say(`Removed the rule ${rule.name}, which was: ${inWords(rule)}`));
  }
}
