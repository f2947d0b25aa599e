import { Flags } from '@oclif/core';
import { createAgent } from '../../api/agents.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connect } from '../../cli/connect.ts';
import { requiredArg } from '../../cli/flags.ts';
import { say, warn } from '../../cli/output.ts';

export default class AgentAdd extends BaseCommand {
  static override summary = 'Add an agent';
  static override examples = ['x1 agent add builder'];
  static override args = { slug: requiredArg('2 to 32 letters, digits and hyphens') };
  static override flags = {
    name: Flags.string({ summary: 'Its display name; by default the slug', helpValue: 'NAME' }),
    runtime: Flags.string({
      summary: 'What x1agent runs in its sessions',
      options: ['claude_code', 'codex'],
      default: 'claude_code',
    }),
    ...jsonFlag,
  };

  async run(): Promise<void> {
    const { args, flags, metadata } = await this.parse(AgentAdd);
    const api = await connect(this.installation);
    const agent = await createAgent(api, {
      slug: args.slug,
      name: flags.name,
      runtime: flags.runtime,
    });
    if (!metadata.flags.runtime?.setFromDefault && (await api.supports('local_sessions')))
      warn('--runtime is stored, but does nothing on the emulator: a session runs the command that `x1 run` is given');
    this.report(flags, agent, () => say(`Created agent ${agent.slug}`));
  }
}
