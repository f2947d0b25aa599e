import { readProfiles, useProfile } from '../../cli/auth/profiles.ts';
import { warnOfOverrides } from '../../cli/auth/sign-in.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { refuseInSession } from '../../cli/connect.ts';
import { requiredArg } from '../../cli/flags.ts';
import { sayReplaced } from '../../cli/replaced.ts';

export default class ProfileUse extends BaseCommand {
  static override summary = 'Choose the server that commands use';
  static override examples = ['x1 profile use work', 'x1 profile use local'];
  static override args = { name: requiredArg('The profile; local is the emulator') };
  static override flags = { ...jsonFlag };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(ProfileUse);
    refuseInSession();
    const { current } = readProfiles();
    await useProfile(args.name);
    warnOfOverrides();
    this.report(flags, { current: args.name }, () =>
      sayReplaced(
        { profile: current },
        { profile: args.name },
        { changed: `Using profile ${args.name}`, same: `in the profile. Using profile ${args.name}` },
      ),
    );
  }
}
