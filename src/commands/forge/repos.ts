import { type ForgeRepo, listForgeRepos } from '../../api/forges.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connect } from '../../cli/connect.ts';
import { requiredArg } from '../../cli/flags.ts';
import type { Column } from '../../cli/output.ts';

export default class ForgeRepos extends BaseCommand {
  static override summary = "List a GitHub App's installations and their repos";
  static override examples = ['x1 forge repos github'];
  static override args = { name: requiredArg('The forge') };
  static override flags = { ...jsonFlag };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(ForgeRepos);
    const columns: Column<ForgeRepo>[] = [
      { title: 'repo', text: (row) => row.full_name },
      { title: 'default branch', text: (row) => row.default_branch },
      { title: 'installation', text: (row) => String(row.installation_id) },
    ];
    this.reportList(
      flags,
      await listForgeRepos(await connect(this.installation), args.name),
      columns,
      'No repos. Of the outside forges, only a GitHub App can list them.',
    );
  }
}
