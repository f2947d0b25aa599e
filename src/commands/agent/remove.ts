import { deleteAgent, findAgent } from '../../api/agents.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { confirmed, yesFlag } from '../../cli/confirm.ts';
import { connect } from '../../cli/connect.ts';
import { requiredArg } from '../../cli/flags.ts';
import { agentRemoval } from '../../cli/losses.ts';
import { say } from '../../cli/output.ts';

export default class AgentRemove extends BaseCommand {
  static override summary = 'Remove an agent and its attachments, and end its sessions';
  static override examples = ['x1 agent remove builder'];
  static override args = { slug: requiredArg('The agent') };
  static override flags = { ...yesFlag, ...jsonFlag };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(AgentRemove);
    const api = await connect(this.installation);
    const agent = await findAgent(api, args.slug);
    await confirmed(flags, await agentRemoval(api, agent), () => deleteAgent(api, agent));
    this.report(flags, agent, () => say(`Deleted agent ${agent.slug}`));
  }
}
