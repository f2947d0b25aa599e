import { pipeline } from 'node:stream/promises';
import { openFile } from '../../api/content.ts';
import { BaseCommand } from '../../cli/base-command.ts';
import { connectToContent } from '../../cli/connect.ts';
import { requiredArg } from '../../cli/flags.ts';
import { placeFlags } from '../../cli/hosted/content-input.ts';
import { hostedRepoName } from '../../cli/hosted/repo-name.ts';

export default class FileCat extends BaseCommand {
  static override summary = 'Print a file of a hosted repo, byte for byte';
  static override examples = [
    'x1 file cat shared/config.yaml --repo workspace',
    'x1 file cat logo.png --ref v1.0 > logo.png',
  ];
  static override args = { path: requiredArg("The file's path from the top of the repo") };
  static override flags = placeFlags;

  async run(): Promise<void> {
    const { args, flags } = await this.parse(FileCat);
    const repo = await hostedRepoName(this.installation, flags.repo);
    const api = await connectToContent(this.installation);
    await pipeline(await openFile(api, { repo, ref: flags.ref }, args.path), process.stdout, {
      end: false,
    });
  }
}
