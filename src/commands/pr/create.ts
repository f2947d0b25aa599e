import { Flags } from '@oclif/core';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { parseTimer } from '../../cli/duration.ts';
import { readTextFile } from '../../cli/input.ts';
import { print } from '../../cli/output.ts';
import { repoFlag, waitFlag } from '../../cli/pulls/flags.ts';
import { createPull } from '../../cli/pulls/requests.ts';
import { withoutFinalBreak } from '../../support/line-endings.ts';

export default class PrCreate extends BaseCommand {
  static override summary = 'Open a pull request for a branch that the session may push';
  static override description = 'Works inside a session. The sidecar calls the forge, so the agent needs no token.';
  static override examples = [
    "x1 pr create --title 'Fix the build' --body 'It was the lock file.'",
    'x1 pr create --head agent/fix --base main --draft --body-file notes.md',
  ];
  static override flags = {
    title: Flags.string({
      char: 't',
      summary: "By default the subject of the branch's last commit",
      helpValue: 'TEXT',
    }),
    body: Flags.string({ char: 'b', summary: 'The description', helpValue: 'TEXT', exclusive: ['body-file'] }),
    'body-file': Flags.string({ summary: 'Read the description from a file; - for stdin', helpValue: 'FILE' }),
    head: Flags.string({
      summary: 'The branch with the changes; by default the one that the current branch was pushed to',
      helpValue: 'BRANCH',
    }),
    base: Flags.string({
      summary: "The branch to merge into; by default the repo's default branch",
      helpValue: 'BRANCH',
    }),
    draft: Flags.boolean({ summary: 'Open it as a draft', default: false }),
    repo: repoFlag,
    'approval-wait': waitFlag,
    ...jsonFlag,
  };

  async run(): Promise<void> {
    const { flags } = await this.parse(PrCreate);
    const body =
      flags['body-file'] === undefined ? flags.body : withoutFinalBreak(await readTextFile(flags['body-file']));
    const pull = await createPull({ ...flags, body }, parseTimer(flags['approval-wait']));
    this.report(flags, pull, () => print(pull.url));
  }
}
