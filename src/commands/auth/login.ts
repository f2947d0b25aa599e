import { Flags } from '@oclif/core';
import { logIn } from '../../cli/auth/sign-in.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { say } from '../../cli/output.ts';

export default class AuthLogin extends BaseCommand {
  static override summary = 'Sign in to a server and make it the current profile';
  static override description =
    'The password or token comes from a prompt or stdin. The token is kept in the OS keychain, or in a private file.';
  static override examples = [
    'x1 auth login --url https://api.example.com',
    'printf %s "$PASSWORD" | x1 auth login --url https://api.example.com --email you@example.com',
    'x1 auth login --url https://api.example.com --profile work --token-stdin < token.txt',
  ];
  static override flags = {
    url: Flags.string({ summary: "The API's address; by default the profile's", helpValue: 'URL' }),
    profile: Flags.string({ summary: 'Your name for this sign-in; by default the host', helpValue: 'NAME' }),
    email: Flags.string({ summary: 'The account', helpValue: 'EMAIL', exclusive: ['token-stdin'] }),
    'token-stdin': Flags.boolean({ summary: 'Read a token instead of a password', aliases: ['with-token'] }),
    workspace: Flags.string({ summary: 'The workspace; needed when you are in several', helpValue: 'SLUG' }),
    ...jsonFlag,
  };

  async run(): Promise<void> {
    const { flags } = await this.parse(AuthLogin);
    const status = await logIn({ ...flags, withToken: flags['token-stdin'] });
    const { url, email, workspace, profile } = status;
    this.report(flags, status, () =>
      say(`Signed in to ${url} as ${email} (workspace ${workspace}, profile ${profile})`),
    );
  }
}
