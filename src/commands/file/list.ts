import { Args } from '@oclif/core';
import { listFiles } from '../../api/content.ts';
import type { FileInfo } from '../../api/content-schemas.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connectToContent } from '../../cli/connect.ts';
import { placeFlags } from '../../cli/hosted/content-input.ts';
import { hostedRepoName } from '../../cli/hosted/repo-name.ts';
import type { Column } from '../../cli/output.ts';

export default class FileList extends BaseCommand {
  static override summary = 'List the files that you may see in a hosted repo';
  static override examples = ['x1 file list --repo workspace', 'x1 file list shared --ref v1.0 --json'];
  static override args = { folder: Args.string({ description: 'Only the files below it', ignoreStdin: true }) };
  static override flags = { ...placeFlags, ...jsonFlag };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(FileList);
    const repo = await hostedRepoName(this.installation, flags.repo);
    const api = await connectToContent(this.installation);
    const columns: Column<FileInfo>[] = [
      { title: 'path', text: (row) => row.path },
      { title: 'bytes', text: (row) => String(row.size) },
      { title: 'commit', text: (row) => row.last_commit?.sha.slice(0, 12) ?? '' },
      { title: 'subject', text: (row) => row.last_commit?.message.split('\n')[0] ?? '' },
    ];
    this.reportList(flags, await listFiles(api, { repo, ref: flags.ref }, args.folder), columns, 'No files.');
  }
}
