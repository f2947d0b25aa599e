import { Flags } from '@oclif/core';
import { addForge } from '../../api/forges.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connect } from '../../cli/connect.ts';
import { requiredArg } from '../../cli/flags.ts';
import { readToken } from '../../cli/input.ts';
import { say } from '../../cli/output.ts';
import { forgeKinds } from '../../forges/forge.ts';

export default class ForgeAdd extends BaseCommand {
  static override summary = 'Register a git host and its credential';
  static override description = 'The credential is stored encrypted, and only sidecars receive it.';
  static override examples = [
    'printf %s "$TOKEN" | x1 forge add work --kind git --url https://git.example.com --token-stdin',
  ];
  static override args = { name: requiredArg('Your name for it') };
  static override flags = {
    kind: Flags.string({ summary: 'What the host runs', options: [...forgeKinds], required: true }),
    url: Flags.string({ summary: 'The address that repo paths are added to', helpValue: 'URL', required: true }),
    username: Flags.string({ summary: 'The user name for Basic auth; by default x-access-token', helpValue: 'NAME' }),
    'token-stdin': Flags.boolean({ summary: 'Read the token from stdin', required: true }),
    replace: Flags.boolean({ summary: 'Replace the forge of that name, keeping its attachments' }),
    ...jsonFlag,
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(ForgeAdd);
    const { kind, url, username, replace } = flags;
    const token = await readToken();
    const forge = await addForge(await connect(this.installation), {
      name: args.name,
      kind,
      url,
      username,
      token,
      replace,
    });
    this.report(flags, forge, () => say(`Saved forge ${forge.name} (${forge.url})`));
  }
}
