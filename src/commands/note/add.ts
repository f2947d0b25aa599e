import { changeNote } from '../../api/content.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connectToRepos } from '../../cli/connect.ts';
import { noteArgs, noteText, repoFlag } from '../../cli/hosted/content-input.ts';
import { hostedRepoName } from '../../cli/hosted/repo-name.ts';
import { say } from '../../cli/output.ts';

export default class NoteAdd extends BaseCommand {
  static override summary = "Set a commit's note, replacing any that it has";
  static override examples = ['x1 note add 3f2a9c1 "reviewed" --repo workspace', 'x1 note add main < review.txt'];
  static override args = noteArgs;
  static override flags = { ...repoFlag, ...jsonFlag };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(NoteAdd);
    const repo = await hostedRepoName(this.installation, flags.repo);
    const api = await connectToRepos(this.installation);
    const result = await changeNote(api, {
      action: 'add',
      repo,
      sha: args.commit,
      note: await noteText(args.text),
    });
    this.report(flags, result, () => say(`Set the note of ${result.sha.slice(0, 12)}.`));
  }
}
