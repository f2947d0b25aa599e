import { Flags } from '@oclif/core';
import { hostFlag } from '../../cli/auth/github.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { identityOfLogin } from '../../cli/identity/github.ts';
import { completeIdentity } from '../../cli/identity/given.ts';
import { saySaved } from '../../cli/identity/output.ts';
import { gitScopeFlag, saveIdentity } from '../../cli/identity/save.ts';

export default class IdentitySet extends BaseCommand {
  static override summary = "Set the name and email on your sessions' commits";
  static override description =
    "--name or --email alone changes that part. If no identity is set, the other part is git's.";
  static override examples = [
    'x1 identity set --from-git',
    'x1 identity set --email you@example.com',
    "x1 identity set --name 'Your Name' --email you@example.com",
    'x1 identity set --github octocat --git global',
    "x1 identity set --github 'my-app[bot]' --host ghe.example.com",
  ];
  static override flags = {
    name: Flags.string({ summary: 'Your name', helpValue: 'NAME' }),
    email: Flags.string({ summary: 'Your email address', helpValue: 'EMAIL' }),
    'from-git': Flags.boolean({ summary: 'Take the name and email that git would use here', exclusive: ['github'] }),
    github: Flags.string({ summary: "Take this GitHub user's name and noreply address", helpValue: 'LOGIN' }),
    host: { ...hostFlag, dependsOn: ['github'] },
    git: gitScopeFlag,
    ...jsonFlag,
  };

  async run(): Promise<void> {
    const { flags } = await this.parse(IdentitySet);
    const given =
      flags.github === undefined
        ? await completeIdentity(this.installation, flags, flags['from-git'])
        : await identityOfLogin(flags.github, flags);
    const saved = await saveIdentity(this.installation, given, flags.git);
    this.report(flags, saved.identity, () => saySaved(saved));
  }
}
