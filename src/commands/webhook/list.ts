import { listWebhooks, type Webhook } from '../../api/webhooks.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connectToRepos } from '../../cli/connect.ts';
import { repoFlag } from '../../cli/hosted/content-input.ts';
import { hostedRepoName } from '../../cli/hosted/repo-name.ts';
import type { Column } from '../../cli/output.ts';

export default class WebhookList extends BaseCommand {
  static override summary = "List a hosted repo's webhooks";
  static override examples = ['x1 webhook list --repo workspace'];
  static override flags = {
    ...repoFlag,
    ...jsonFlag,
  };

  async run(): Promise<void> {
    const { flags } = await this.parse(WebhookList);
    const repo = await hostedRepoName(this.installation, flags.repo);
    const columns: Column<Webhook>[] = [
      { title: 'url', text: (row) => row.url },
      { title: 'user', text: (row) => row.username },
      { title: 'created', text: (row) => row.created_at },
    ];
    const webhooks = await listWebhooks(await connectToRepos(this.installation), repo);
    this.reportList(flags, webhooks, columns, 'No webhooks. Add one with `x1 webhook add`.');
  }
}
