import { changeNote, findNote } from '../../api/content.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connectToRepos } from '../../cli/connect.ts';
import { commitArg, repoFlag } from '../../cli/hosted/content-input.ts';
import { hostedRepoName } from '../../cli/hosted/repo-name.ts';
import { say } from '../../cli/output.ts';

export default class NoteRemove extends BaseCommand {
  static override summary = "Remove a commit's note";
  static override examples = ['x1 note remove 3f2a9c1 --repo workspace'];
  static override args = commitArg;
  static override flags = { ...repoFlag, ...jsonFlag };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(NoteRemove);
    const repo = await hostedRepoName(this.installation, flags.repo);
    const api = await connectToRepos(this.installation);
    const before = await findNote(api, repo, args.commit);
    const result = await changeNote(api, { action: 'remove', repo, sha: args.commit });
    this.report(flags, result, () =>
      say(`Removed the note of ${result.sha.slice(0, 12)}. It was:\n${before?.replace(/^/gm, '  ')}`),
    );
  }
}
