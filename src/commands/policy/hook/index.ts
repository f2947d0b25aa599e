import { BaseCommand } from '../../../cli/base-command.ts';
import { answerToolCall } from '../../../cli/hooks/claude.ts';
import { hookFlags } from '../../../cli/policy/flags.ts';
import { badInput } from '../../../support/errors.ts';

export default class PolicyHook extends BaseCommand {
  static override summary = 'Apply the policy from a git or Claude Code hook';
  static override description = 'With an event on stdin, this is the same as `x1 policy hook claude-code`.';
  static override examples = ['x1 policy hook < event.json'];
  static override flags = hookFlags;

  async run(): Promise<void> {
    const { flags } = await this.parse(PolicyHook);
    if (process.stdin.isTTY)
      throw badInput('a hook reads its event on stdin', 'Set one up with: x1 policy hook install pre-push|claude-code');
    await answerToolCall({ ...flags, file: flags.policy });
  }
}
