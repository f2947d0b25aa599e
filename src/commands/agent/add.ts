import { Flags } from '@oclif/core';
import { createAgent } from '../../api/agents.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connect } from '../../cli/connect.ts';
import { requiredArg } from '../../cli/flags.ts';
import { say } from '../../cli/output.ts';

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
    const { args, flags } = await this.parse(AgentAdd);
    const agent = await createAgent(await connect(this.installation), {
      slug: args.slug,
      name: flags.name,
      runtime: flags.runtime,
    });
    this.report(flags, agent, () => say(`Created agent ${agent.slug}`));
  }
}
