import { Flags } from '@oclif/core';
import { createHostedRepo } from '../../api/repos.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connect } from '../../cli/connect.ts';
import { requiredArg } from '../../cli/flags.ts';
import { say } from '../../cli/output.ts';

export default class RepoAdd extends BaseCommand {
  static override summary = 'Host a new repository in the emulator';
  static override examples = [
    'x1 repo add acme/app',
    'x1 repo add acme/app --from ~/src/app',
    'x1 repo add workspace --path /srv/git/workspace.git',
  ];
  static override args = { repo: requiredArg('NAME or OWNER/NAME') };
  static override flags = {
    from: Flags.string({ summary: "Start with this local repository's branches, tags and notes", helpValue: 'PATH' }),
    path: Flags.string({
      summary: 'Serve the bare repository at this absolute path on the server, or create one there',
      helpValue: 'PATH',
      exclusive: ['from'],
    }),
    'default-branch': Flags.string({
      summary: 'By default the current branch of --from, or main',
      helpValue: 'BRANCH',
    }),
    description: Flags.string({ summary: 'What it is for', helpValue: 'TEXT' }),
    ...jsonFlag,
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(RepoAdd);
    const { from, path, description } = flags;
    const repo = await createHostedRepo(await connect(this.installation), {
      name: args.repo,
      from,
      path,
      description,
      defaultBranch: flags['default-branch'],
    });
    this.report(flags, repo, () => say(`Created ${repo.name} at ${repo.clone_url}`));
  }
}
