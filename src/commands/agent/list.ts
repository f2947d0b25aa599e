import { listAgents } from '../../api/agents.ts';
import type { Agent } from '../../api/schemas.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connect } from '../../cli/connect.ts';
import type { Column } from '../../cli/output.ts';

export default class AgentList extends BaseCommand {
  static override summary = 'List the agents';
  static override examples = ['x1 agent list'];
  static override flags = { ...jsonFlag };

  async run(): Promise<void> {
    const { flags } = await this.parse(AgentList);
    const columns: Column<Agent>[] = [
      { title: 'slug', text: (row) => row.slug },
      { title: 'name', text: (row) => row.name },
      { title: 'runtime', text: (row) => row.runtime_type },
      { title: 'id', text: (row) => row.id },
    ];
    this.reportList(
      flags,
      await listAgents(await connect(this.installation)),
      columns,
      'No agents. Add one with `x1 agent add`.',
    );
  }
}
