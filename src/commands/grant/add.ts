import { Flags } from '@oclif/core';
import { addGrant } from '../../api/grants.ts';
import { resolveSessionId } from '../../api/sessions.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connect, refuseInSession } from '../../cli/connect.ts';
import { requiredArg } from '../../cli/flags.ts';
import { ask, canPrompt } from '../../cli/input.ts';
import { say } from '../../cli/output.ts';
import { scopeNamed } from '../../providers/scope-lookup.ts';
import { denied } from '../../support/errors.ts';

const spans = { once: 'for one call', session: 'in that session', persistent: 'until you revoke it' };

export default class GrantAdd extends BaseCommand {
  static override summary = 'Let sessions that act for you use one scope of your accounts';
  static override examples = ['x1 grant add calendar.read', 'x1 grant add calendar.write --once --yes'];
  static override args = { scope: requiredArg('The scope, such as calendar.read') };
  static override flags = {
    once: Flags.boolean({ summary: 'For one call only', exclusive: ['session'] }),
    session: Flags.string({ summary: 'For this session only', helpValue: 'ID' }),
    reason: Flags.string({ summary: 'A note to keep with the grant', helpValue: 'TEXT' }),
    yes: Flags.boolean({ char: 'y', summary: 'Do not ask for consent on a terminal' }),
    ...jsonFlag,
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(GrantAdd);
    // Not even with a token of its own may a session consent.
    refuseInSession();
    const { name, description } = scopeNamed(args.scope);
    const api = await connect(this.installation);
    const session_id = flags.session === undefined ? undefined : await resolveSessionId(api, flags.session);
    const lasting = flags.once ? 'once' : 'persistent';
    const scope = session_id ? 'session' : lasting;
    say(`${name}: ${description}`);
    if (!flags.yes && canPrompt() && !/^y(es)?$/i.test((await ask(`Allow this ${spans[scope]}? [y/N] `)).trim()))
      throw denied('nothing was granted');
    const grant = await addGrant(api, name, { scope, session_id, reason: flags.reason });
    this.report(flags, grant, () => say(`Granted ${name} ${spans[scope]}.`));
  }
}
