import { Args } from '@oclif/core';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { yesFlag } from '../../cli/confirm.ts';
import { refuseInSession } from '../../cli/connect.ts';
import { say } from '../../cli/output.ts';

export default class EmulatorReset extends BaseCommand {
  static override summary = 'Go on without a database, key or repos folder that is lost';
  static override description =
    'For when there is no backup. `database` begins again with an empty one, sets the old SQLite file aside, ' +
    'and lists the repos to host again. `key` removes only the credentials that no key opens, and lists them for you to enter again. `repos` makes ' +
    'each hosted repo whose folder is gone anew, empty.';
  static override examples = ['x1 emulator reset key', 'x1 emulator reset database --yes'];
  static override args = {
    what: Args.string({
      description: 'What is lost',
      options: ['database', 'key', 'repos'],
      required: true,
      ignoreStdin: true,
    }),
  };
  static override flags = { ...yesFlag, ...jsonFlag };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(EmulatorReset);
    refuseInSession('reset the emulator');
    const { reset } = await import('../../cli/emulator/reset.ts');
    const done = await reset(args.what, { cli: this.installation.cli, yes: flags.yes });
    this.report(flags, done, () =>
      say(`Reset the ${args.what}${done.set_aside ? `. The database as it was is in ${done.set_aside}` : ''}`),
    );
  }
}
