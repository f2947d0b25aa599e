import { Flags } from '@oclif/core';
import { BaseCommand } from '../../../cli/base-command.ts';
import { answerToolCall } from '../../../cli/hooks/claude.ts';
import { hookFlags } from '../../../cli/policy/flags.ts';

export default class PolicyHookClaudeCode extends BaseCommand {
  static override summary = "Judge a tool call, as Claude Code's PreToolUse hook";
  static override description =
    "Reads the event's JSON on stdin and prints allow, ask or deny as JSON. What cannot be judged is ask, " +
    'and so is an allowed call that may reach outside the checkout.';
  static override examples = ['x1 policy hook claude-code --policy policy.yaml < event.json'];
  static override flags = {
    ...hookFlags,
    tighten: Flags.boolean({
      summary: 'Print only a deny, or the ask of an admin_only or conditional rule; else nothing',
    }),
  };

  async run(): Promise<void> {
    const { flags } = await this.parse(PolicyHookClaudeCode);
    await answerToolCall({ ...flags, file: flags.policy });
  }
}
