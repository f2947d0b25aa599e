import { Flags } from '@oclif/core';
import { deleteHostedRepo, getHostedRepo } from '../../api/repos.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { confirmed, yesFlag } from '../../cli/confirm.ts';
import { connectToRepos } from '../../cli/connect.ts';
import { requiredArg } from '../../cli/flags.ts';
import { hostedRepoName } from '../../cli/hosted/repo-name.ts';
import { repoRemoval } from '../../cli/losses.ts';
import { say } from '../../cli/output.ts';

export default class RepoRemove extends BaseCommand {
  static override summary = 'Stop hosting a repository, and delete its ACLs, tokens and webhooks';
  static override examples = ['x1 repo remove acme/app', 'x1 repo remove acme/app --purge'];
  static override args = { repo: requiredArg('The repo') };
  static override flags = {
    purge: Flags.boolean({ summary: 'Delete its git data too, unless it was added with --path' }),
    ...yesFlag,
    ...jsonFlag,
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(RepoRemove);
    const name = await hostedRepoName(this.installation, args.repo);
    const api = await connectToRepos(this.installation);
    const repo = await getHostedRepo(api, name);
    await confirmed(flags, await repoRemoval(api, repo, flags.purge), () => deleteHostedRepo(api, repo, flags.purge));
    this.report(flags, repo, () =>
      say(`Deleted ${repo.name}${flags.purge ? '' : ". Its git data stays on the server's disk."}`),
    );
  }
}
