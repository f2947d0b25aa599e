import { Flags } from '@oclif/core';
import type { RepoToken } from '../../api/hosted-schemas.ts';
import { listRepoTokens } from '../../api/repo-tokens.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connectToRepos } from '../../cli/connect.ts';
import type { Column } from '../../cli/output.ts';

export default class TokenList extends BaseCommand {
  static override summary = 'List active tokens; only an admin sees those of others';
  static override examples = ['x1 token list', 'x1 token list --user agent-alpha'];
  static override flags = { user: Flags.string({ summary: "Only this user's", helpValue: 'USER' }), ...jsonFlag };

  async run(): Promise<void> {
    const { flags } = await this.parse(TokenList);
    const columns: Column<RepoToken>[] = [
      { title: 'id', text: (row) => row.jti },
      { title: 'user', text: (row) => row.username },
      { title: 'repo', text: (row) => row.repo },
      { title: 'scopes', text: (row) => row.scopes },
      { title: 'expires', text: (row) => row.expires_at },
      { title: 'label', text: (row) => row.label },
    ];
    const tokens = await listRepoTokens(await connectToRepos(this.installation), flags.user);
    this.reportList(flags, tokens, columns, 'No active tokens. Mint one with `x1 token add`.');
  }
}
