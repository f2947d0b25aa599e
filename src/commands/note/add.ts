import { changeNote, findNote } from '../../api/content.ts';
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
    const note = await noteText(args.text);
    const before = await findNote(api, repo, args.commit);
    const result = await changeNote(api, { action: 'add', repo, sha: args.commit, note });
    this.report(flags, result, () => {
      const sha = result.sha.slice(0, 12);
      if (before === result.note) return say(`Nothing to change in the note of ${sha}.`);
      say(`Set the note of ${sha}.`);
      if (before !== undefined) say(`It replaced:\n${before.replace(/^/gm, '  ')}`);
    });
  }
}
