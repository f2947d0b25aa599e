import { Flags } from '@oclif/core';
import { listWebhooks, type Webhook } from '../../api/webhooks.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connect } from '../../cli/connect.ts';
import type { Column } from '../../cli/output.ts';

export default class WebhookList extends BaseCommand {
  static override summary = "List a hosted repo's webhooks";
  static override examples = ['x1 webhook list --repo workspace'];
  static override flags = {
    repo: Flags.string({ summary: 'The hosted repo; by default the only one', helpValue: 'NAME' }),
    ...jsonFlag,
  };

  async run(): Promise<void> {
    const { flags } = await this.parse(WebhookList);
    const columns: Column<Webhook>[] = [
      { title: 'url', text: (row) => row.url },
      { title: 'user', text: (row) => row.username },
      { title: 'created', text: (row) => row.created_at },
    ];
    const webhooks = await listWebhooks(await connect(this.installation), flags.repo);
    this.reportList(flags, webhooks, columns, 'No webhooks. Add one with `x1 webhook add`.');
  }
}
