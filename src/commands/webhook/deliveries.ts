import { Flags } from '@oclif/core';
import { type Delivery, listDeliveries } from '../../api/webhooks.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connectToRepos } from '../../cli/connect.ts';
import { repoFlag } from '../../cli/hosted/content-input.ts';
import { hostedRepoName } from '../../cli/hosted/repo-name.ts';
import type { Column } from '../../cli/output.ts';

export default class WebhookDeliveries extends BaseCommand {
  static override summary = 'List recent deliveries, newest first';
  static override examples = ['x1 webhook deliveries --repo workspace'];
  static override flags = {
    ...repoFlag,
    url: Flags.string({ summary: 'Only those to this webhook', helpValue: 'URL' }),
    limit: Flags.integer({ summary: 'How many to list', helpValue: 'N', min: 1, default: 30 }),
    ...jsonFlag,
  };

  async run(): Promise<void> {
    const { flags } = await this.parse(WebhookDeliveries);
    const repo = await hostedRepoName(this.installation, flags.repo);
    const columns: Column<Delivery>[] = [
      { title: 'time', text: (row) => row.created_at },
      { title: 'event', text: (row) => row.event },
      { title: 'url', text: (row) => row.url },
      { title: 'status', text: (row) => row.status },
      { title: 'attempts', text: (row) => String(row.attempts) },
      { title: 'result', text: (row) => row.error ?? `answered ${row.response_status}` },
    ];
    const api = await connectToRepos(this.installation);
    const deliveries = await listDeliveries(api, { repo, url: flags.url }, flags.limit);
    this.reportList(flags, deliveries, columns, 'No deliveries yet.');
  }
}
