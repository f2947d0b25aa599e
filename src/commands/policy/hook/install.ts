import { Args, Flags } from '@oclif/core';
import { BaseCommand, jsonFlag } from '../../../cli/base-command.ts';
import { refuseInSession } from '../../../cli/connect.ts';
import { installHook } from '../../../cli/hooks/install.ts';
import { say } from '../../../cli/output.ts';
import { hookFlags } from '../../../cli/policy/flags.ts';

export default class PolicyHookInstall extends BaseCommand {
  static override summary = 'Install a hook, and keep those that are there';
  static override examples = [
    'x1 policy hook install pre-push',
    'x1 policy hook install claude-code --global --policy policy.yaml',
    'x1 policy hook install pre-push --undo',
  ];
  static override args = {
    hook: Args.string({
      description: 'The hook',
      options: ['pre-push', 'claude-code'],
      required: true,
      ignoreStdin: true,
    }),
  };
  static override flags = {
    ...hookFlags,
    strict: Flags.boolean({
      summary: "Have the policy answer every tool call, in place of Claude Code's own permissions",
    }),
    undo: Flags.boolean({ summary: 'Remove the hook' }),
    global: Flags.boolean({
      summary: "Change Claude Code's settings in your home, not the project's",
      aliases: ['user'],
    }),
    ...jsonFlag,
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(PolicyHookInstall);
    refuseInSession('install or remove a hook');
    const { path, changed } = await installHook(args.hook, { ...flags, file: flags.policy, user: flags.global });
    const done = flags.undo ? 'Removed the hook from' : 'Installed the hook in';
    this.report(flags, { path, changed, installed: !flags.undo }, () =>
      say(changed ? `${done} ${path}.` : `Nothing to change in ${path}.`),
    );
  }
}
