import { getNote } from '../../api/content.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connectToContent } from '../../cli/connect.ts';
import { commitArg, repoFlag } from '../../cli/hosted/content-input.ts';
import { hostedRepoName } from '../../cli/hosted/repo-name.ts';
import { print } from '../../cli/output.ts';

export default class NoteShow extends BaseCommand {
  static override summary = "Print a commit's note";
  static override examples = ['x1 note show 3f2a9c1 --repo workspace'];
  static override args = commitArg;
  static override flags = { ...repoFlag, ...jsonFlag };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(NoteShow);
    const repo = await hostedRepoName(this.installation, flags.repo);
    const api = await connectToContent(this.installation);
    const result = await getNote(api, repo, args.commit);
    this.report(flags, result, () => print(result.note ?? ''));
  }
}
