import { Flags } from '@oclif/core';
import { saveAccount } from '../../api/grants.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connect, refuseInSession } from '../../cli/connect.ts';
import { portFlag, requiredArg } from '../../cli/flags.ts';
import { readSecret } from '../../cli/input.ts';
import { say, warn } from '../../cli/output.ts';
import { obtainConsent } from '../../providers/consent.ts';
import { accountNamed, covers, scopeNamed, scopesOf } from '../../providers/scope-lookup.ts';
import { badInput } from '../../support/errors.ts';

export default class ProviderConnect extends BaseCommand {
  static override summary = 'Connect your Google, Microsoft or Slack account';
  static override description = 'Replaces an earlier connection of the account. Sessions also need `x1 grant add`.';
  static override examples = [
    'x1 provider connect calendar --client-id ID --scope calendar.read',
    'x1 provider connect slack --client-id ID --port 8976 --secret-stdin < secret.txt',
  ];
  static override args = { name: requiredArg('A domain such as calendar, or google, microsoft or slack') };
  static override flags = {
    'client-id': Flags.string({ summary: 'Your OAuth client (default: X1_<ACCOUNT>_CLIENT_ID)', helpValue: 'ID' }),
    'secret-stdin': Flags.boolean({ summary: "Read the client's secret from stdin" }),
    scope: Flags.string({ summary: 'Ask only for this scope', helpValue: 'SCOPE', multiple: true }),
    port: portFlag('The port of the redirect URL (default: any free one)'),
    ...jsonFlag,
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(ProviderConnect);
    refuseInSession();
    const { account, scopes: all } = accountNamed(args.name);
    const scopes = flags.scope?.map((name) => scopeNamed(name, scopesOf(account))) ?? all;
    const variable = `X1_${account.toUpperCase()}_CLIENT_ID`;
    const client_id = flags['client-id'] || process.env[variable];
    if (!client_id) throw badInput(`x1 needs your OAuth client at ${account}`, `Give --client-id, or set ${variable}.`);
    const client_secret = flags['secret-stdin'] ? (await readSecret('client secret')).trim() : undefined;
    const api = await connect(this.installation);
    await api.require('providers', '`x1 provider connect`');
    const tokens = await obtainConsent({
      account,
      scopes,
      client: { client_id, client_secret },
      port: flags.port ?? 0,
      show: (url) => say(`Open this URL in a browser on this machine:\n${url}`),
    });
    await saveAccount(api, account, tokens);
    for (const { name } of scopes.filter((each) => !covers(tokens.scopes, each))) warn(`${account} withheld ${name}`);
    const names = scopesOf(account).flatMap((each) => (covers(tokens.scopes, each) ? [each.name] : []));
    this.report(flags, { account, scopes: names }, () =>
      say(`Connected ${account}. With \`x1 grant add\` you can grant: ${names.join(', ') || 'nothing'}`),
    );
  }
}
