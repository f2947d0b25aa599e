import { deleteAgent } from '../../api/agents.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connect } from '../../cli/connect.ts';
import { requiredArg } from '../../cli/flags.ts';
import { say } from '../../cli/output.ts';

export default class AgentRemove extends BaseCommand {
  static override summary = 'Remove an agent and its attachments';
  static override examples = ['x1 agent remove builder'];
  static override args = { slug: requiredArg('The agent') };
  static override flags = { ...jsonFlag };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(AgentRemove);
    const agent = await deleteAgent(await connect(this.installation), args.slug);
    this.report(flags, agent, () => say(`Deleted agent ${agent.slug}`));
  }
}
