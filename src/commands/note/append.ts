import { changeNote } from '../../api/content.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connectToRepos } from '../../cli/connect.ts';
import { noteArgs, noteText, repoFlag } from '../../cli/hosted/content-input.ts';
import { hostedRepoName } from '../../cli/hosted/repo-name.ts';
import { say } from '../../cli/output.ts';

export default class NoteAppend extends BaseCommand {
  static override summary = "Add a line to a commit's note";
  static override examples = ['x1 note append 3f2a9c1 "tests passed" --repo workspace'];
  static override args = noteArgs;
  static override flags = { ...repoFlag, ...jsonFlag };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(NoteAppend);
    const repo = await hostedRepoName(this.installation, flags.repo);
    const api = await connectToRepos(this.installation);
    const result = await changeNote(api, {
      action: 'append',
      repo,
      sha: args.commit,
      note: await noteText(args.text),
    });
    this.report(flags, result, () => say(`Appended to the note of ${result.sha.slice(0, 12)}.`));
  }
}
