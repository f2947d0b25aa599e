import { Flags } from '@oclif/core';
import { clientIdFlag, hostFlag } from '../../cli/auth/github.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { refuseInSession } from '../../cli/connect.ts';
import { type Candidate, discoverIdentities } from '../../cli/identity/github.ts';
import { saySaved } from '../../cli/identity/output.ts';
import { gitScopeFlag, saveIdentity } from '../../cli/identity/save.ts';
import { canPrompt } from '../../cli/input.ts';
import { type Column, printTable, say } from '../../cli/output.ts';
import { pick } from '../../cli/picker.ts';
import { badInput } from '../../support/errors.ts';

const columns: Column<Candidate>[] = [
  { title: 'email', text: ({ email }) => email },
  { title: 'kind', text: ({ kind }) => kind },
];
const withoutTerminal = 'To set one, add --noreply, or run: x1 identity set --github LOGIN --email EMAIL';

export default class IdentityDiscover extends BaseCommand {
  static override summary = 'Pick your commit identity from your GitHub account';
  static override description =
    'The token comes from GH_TOKEN, GITHUB_TOKEN, gh, or a sign-in through the browser, and is not stored. ' +
    'With --json or with no terminal, the addresses are only listed, unless you give --noreply.';
  static override examples = [
    'x1 identity discover',
    'x1 identity discover --noreply --git global',
    'x1 identity discover --host ghe.example.com --json',
  ];
  static override flags = {
    noreply: Flags.boolean({ summary: 'Take the noreply address without asking' }),
    name: Flags.string({ summary: 'Your name; by default the one on your profile', helpValue: 'NAME' }),
    git: gitScopeFlag,
    host: hostFlag,
    'client-id': clientIdFlag,
    ...jsonFlag,
  };

  async run(): Promise<void> {
    const { flags } = await this.parse(IdentityDiscover);
    refuseInSession("look into its user's accounts");
    const listOnly = !flags.noreply && (flags.json || !canPrompt());
    if (listOnly && flags.git) throw badInput('--git needs an address to be picked', withoutTerminal);
    const items = await discoverIdentities(this.installation, flags);
    if (listOnly) {
      return this.report(flags, items, () => {
        printTable(items, columns);
        say(`Nothing was changed. ${withoutTerminal}`);
      });
    }
    const label = ({ email, kind }: Candidate): string => `${email} (${kind})`;
    const chosen =
      (flags.noreply && items[0]) || (await pick({ question: 'Commit as', items, label, withoutTerminal }));
    const saved = await saveIdentity(this.installation, chosen, flags.git);
    this.report(flags, saved.identity, () => saySaved(saved));
  }
}
