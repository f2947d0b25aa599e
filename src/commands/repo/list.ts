import { listHostedRepos } from '../../api/repos.ts';
import type { HostedRepo } from '../../api/schemas.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connectToRepos } from '../../cli/connect.ts';
import type { Column } from '../../cli/output.ts';

export default class RepoList extends BaseCommand {
  static override summary = 'List the repositories that the emulator hosts';
  static override examples = ['x1 repo list'];
  static override flags = { ...jsonFlag };

  async run(): Promise<void> {
    const { flags } = await this.parse(RepoList);
    const columns: Column<HostedRepo>[] = [
      { title: 'name', text: (row) => row.name },
      { title: 'default branch', text: (row) => row.default_branch },
      { title: 'url', text: (row) => row.clone_url },
    ];
    this.reportList(
      flags,
      await listHostedRepos(await connectToRepos(this.installation)),
      columns,
      'No hosted repos. Add one with `x1 repo add`.',
    );
  }
}
