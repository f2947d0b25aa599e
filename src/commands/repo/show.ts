import { getHostedRepo } from '../../api/repos.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connectToRepos } from '../../cli/connect.ts';
import { requiredArg } from '../../cli/flags.ts';
import { hostedRepoName } from '../../cli/hosted/repo-name.ts';
import { printFields } from '../../cli/output.ts';

export default class RepoShow extends BaseCommand {
  static override summary = 'Show a hosted repository';
  static override examples = ['x1 repo show acme/app'];
  static override args = { repo: requiredArg('The repo') };
  static override flags = { ...jsonFlag };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(RepoShow);
    const name = await hostedRepoName(this.installation, args.repo);
    const repo = await getHostedRepo(await connectToRepos(this.installation), name);
    this.report(flags, repo, () =>
      printFields({
        name: repo.name,
        description: repo.description,
        'default branch': repo.default_branch,
        url: repo.clone_url,
        created: repo.created_at,
      }),
    );
  }
}
