import { Flags } from '@oclif/core';
import { addForge, listForges } from '../../api/forges.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connect } from '../../cli/connect.ts';
import { requiredArg } from '../../cli/flags.ts';
import { networkFlags, readNetworkFlags } from '../../cli/forge-network.ts';
import { readSecret, readSecretFile, readToken } from '../../cli/input.ts';
import { say } from '../../cli/output.ts';
import { forgeKinds } from '../../forges/forge.ts';
import { badInput } from '../../support/errors.ts';
import { describeChange, fieldChanges } from '../../support/field-changes.ts';

export default class ForgeAdd extends BaseCommand {
  static override summary = 'Register a git host and its credential';
  static override description =
    'The credential is stored encrypted. Where the forge can mint tokens with it, sidecars get only those. ' +
    "A member's sidecar gets none: the emulator carries its requests.";
  static override examples = [
    'x1 forge add github --kind github --app-id 12345 --private-key app.pem',
    'printf %s "$TOKEN" | x1 forge add lab --kind gitlab --token-stdin',
    'printf %s "$TOKEN" | x1 forge add work --kind git --url https://git.example.com --token-stdin',
    'x1 forge add work --kind gitlab --url https://git.example.com --ca-file ca.pem --header-file gate.txt --token-stdin',
  ];
  static override args = { name: requiredArg('Your name for it') };
  static override flags = {
    kind: Flags.string({
      summary: 'What the host runs; gitea also covers Forgejo',
      options: [...forgeKinds],
      required: true,
    }),
    url: Flags.string({
      summary: "The address that repo paths are added to; by default the kind's public service",
      helpValue: 'URL',
    }),
    'token-stdin': Flags.boolean({
      summary: 'Read a token from stdin; with --client-id, the client secret',
      exclusive: ['password-stdin'],
    }),
    'password-stdin': Flags.boolean({
      summary: 'Gitea: read the password of --username from stdin, to mint scoped tokens',
    }),
    username: Flags.string({ summary: 'The user name for Basic auth', helpValue: 'NAME' }),
    'app-id': Flags.integer({ summary: "GitHub: the App's id", helpValue: 'N', min: 1, dependsOn: ['private-key'] }),
    'private-key': Flags.string({
      summary: "GitHub: the App's private key; - for stdin",
      helpValue: 'FILE',
      dependsOn: ['app-id'],
    }),
    'client-id': Flags.string({ summary: "Bitbucket: the OAuth consumer's key", helpValue: 'ID' }),
    'no-mint': Flags.boolean({ summary: 'GitLab: use the token as it is, and mint no project tokens' }),
    'trust-members': Flags.boolean({
      summary: "Give the credential to members' sidecars too, which lets a member read it and pass every limit",
    }),
    replace: Flags.boolean({ summary: 'Replace the forge of that name, keeping its attachments' }),
    ...networkFlags,
    ...jsonFlag,
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(ForgeAdd);
    const { kind, url, username, replace } = flags;
    const fromStdin = Object.entries(flags).filter(([name, value]) =>
      name.endsWith('-stdin') ? value : value === '-' && /-(file|key|cert)$/.test(name),
    );
    if (fromStdin.length > 1) {
      const names = fromStdin.map(([name]) => `--${name}`).join(' and ');
      throw badInput(`${names} cannot share stdin`, 'Give all but one of them in a file.');
    }
    const secret = {
      network: await readNetworkFlags(flags),
      username,
      token: flags['token-stdin'] ? await readToken() : undefined,
      password: flags['password-stdin'] ? await readSecret('password') : undefined,
      app_id: flags['app-id'],
      private_key:
        flags['private-key'] === undefined ? undefined : await readSecretFile(flags['private-key'], 'private key'),
      client_id: flags['client-id'],
      mint: flags['no-mint'] ? false : undefined,
    };
    const settings = { name: args.name, kind, url, replace, trust_members: flags['trust-members'] || undefined };
    const api = await connect(this.installation);
    const earlier = replace ? await listForges(api) : [];
    const forge = await addForge(api, { ...settings, ...secret });
    this.report(flags, forge, () => {
      say(`Saved forge ${forge.name} (${forge.url})`);
      const before = earlier.find(({ name }) => name === forge.name);
      if (!before) return;
      const after = { kind: forge.kind, url: forge.url, trust_members: forge.trust_members };
      for (const change of fieldChanges(before, after)) say(`  ${describeChange(change)}`);
      say(`  Its credential is replaced, and any network settings that it had are ${secret.network ? 'too' : 'gone'}.`);
    });
  }
}
