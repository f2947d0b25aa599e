import { Flags } from '@oclif/core';
import { listCommits } from '../../api/content.ts';
import type { CommitInfo } from '../../api/content-schemas.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connectToContent } from '../../cli/connect.ts';
import { placeFlags } from '../../cli/hosted/content-input.ts';
import { hostedRepoName } from '../../cli/hosted/repo-name.ts';
import type { Column } from '../../cli/output.ts';

export default class FileLog extends BaseCommand {
  static override summary = 'List the commits that you may see in a hosted repo';
  static override examples = ['x1 file log --repo workspace', 'x1 file log --ref main --expect-head 3f2a9c1'];
  static override flags = {
    ...placeFlags,
    limit: Flags.integer({ summary: 'The most commits to list', helpValue: 'N', min: 1, default: 20 }),
    'expect-head': Flags.string({ summary: 'Fail unless the ref is at this commit', helpValue: 'ID' }),
    ...jsonFlag,
  };

  async run(): Promise<void> {
    const { flags } = await this.parse(FileLog);
    const repo = await hostedRepoName(this.installation, flags.repo);
    const api = await connectToContent(this.installation);
    const commits = await listCommits(api, { repo, ref: flags.ref }, flags.limit, flags['expect-head']);
    const columns: Column<CommitInfo>[] = [
      { title: 'commit', text: (row) => row.sha.slice(0, 12) },
      { title: 'time', text: (row) => new Date(row.time * 1000).toJSON()?.replace('.000', '') ?? '' },
      { title: 'author', text: (row) => row.author },
      { title: 'subject', text: (row) => row.message.split('\n')[0] ?? '' },
    ];
    this.reportList(flags, commits, columns, 'No commits.');
  }
}
