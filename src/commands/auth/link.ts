import { Flags } from '@oclif/core';
import { clientIdFlag } from '../../cli/auth/github.ts';
import { linkAccount } from '../../cli/auth/link.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connect, refuseInSession } from '../../cli/connect.ts';
import { say } from '../../cli/output.ts';

export default class AuthLink extends BaseCommand {
  static override summary = 'Link your own forge account, for sessions that act as you';
  static override description =
    'The token is stored encrypted. Only the sidecar of a session that you own receives it.';
  static override examples = [
    'x1 auth link --client-id Iv1.0123456789abcdef',
    'printf %s "$TOKEN" | x1 auth link --forge work --token-stdin',
  ];
  static override flags = {
    forge: Flags.string({ summary: 'The forge; needed when there are several', helpValue: 'NAME' }),
    'token-stdin': Flags.boolean({ summary: 'Read your token from stdin', aliases: ['with-token'] }),
    'client-id': clientIdFlag,
    username: Flags.string({
      summary: 'Your user name, on a host that cannot tell it',
      helpValue: 'NAME',
      aliases: ['login'],
    }),
    email: Flags.string({ summary: "The address for commits; by default the forge's", helpValue: 'EMAIL' }),
    ...jsonFlag,
  };

  async run(): Promise<void> {
    const { flags } = await this.parse(AuthLink);
    refuseInSession('link an account');
    const link = await linkAccount(await connect(this.installation), {
      ...flags,
      withToken: flags['token-stdin'],
      login: flags.username,
      clientId: flags['client-id'],
    });
    this.report(flags, link, () => say(`Linked ${link.login} on ${link.forge_url}`));
  }
}
