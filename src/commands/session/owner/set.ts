import { Args } from '@oclif/core';
import { setSessionOwner } from '../../../api/owners.ts';
import { showSession } from '../../../api/sessions.ts';
import { BaseCommand, jsonFlag } from '../../../cli/base-command.ts';
import { connect } from '../../../cli/connect.ts';
import { requiredArg } from '../../../cli/flags.ts';
import { say } from '../../../cli/output.ts';
import { pickUser, saySwap } from '../../../cli/session/owner.ts';
import { describeChange } from '../../../support/field-changes.ts';

export default class SessionOwnerSet extends BaseCommand {
  static override summary = 'Choose the owner of a session that was started with --as-owner';
  static override examples = ['x1 session owner set 3f2a9c1e reviewer'];
  static override args = {
    id: requiredArg('The session'),
    user: Args.string({ description: 'A username or email; on a terminal, you can pick one', ignoreStdin: true }),
  };
  static override flags = { ...jsonFlag };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(SessionOwnerSet);
    const api = await connect(this.installation);
    const user = args.user ?? (await pickUser(api));
    await api.require('owners', '`x1 session owner`');
    const { id, owner: before } = await showSession(api, args.id);
    const swap = await setSessionOwner(api, id, user);
    this.report(flags, swap, () => {
      saySwap(swap);
      if (before?.user_id === swap.owner?.user_id) say('Nothing to change: that was its owner already');
      else
        say(`  ${describeChange({ field: 'owner', before: before?.username ?? 'none', after: swap.owner?.username })}`);
    });
  }
}
