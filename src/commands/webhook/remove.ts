import { removeWebhook, webhooksAt } from '../../api/webhooks.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { confirmed, yesFlag } from '../../cli/confirm.ts';
import { connectToRepos } from '../../cli/connect.ts';
import { requiredArg } from '../../cli/flags.ts';
import { repoFlag } from '../../cli/hosted/content-input.ts';
import { hostedRepoName } from '../../cli/hosted/repo-name.ts';
import { say } from '../../cli/output.ts';

export default class WebhookRemove extends BaseCommand {
  static override summary = 'Remove a webhook and its deliveries';
  static override examples = ['x1 webhook remove https://hooks.example.com/on-push --repo workspace'];
  static override args = { url: requiredArg("The webhook's URL") };
  static override flags = {
    ...repoFlag,
    ...yesFlag,
    ...jsonFlag,
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(WebhookRemove);
    const repo = await hostedRepoName(this.installation, flags.repo);
    const api = await connectToRepos(this.installation);
    const owners = (await webhooksAt(api, args.url, repo)).map(({ username }) => username);
    const losses = [`the signing secret and the deliveries of the webhook of ${owners.join(' and of ')}`];
    const removal = owners.length > 0 ? { question: 'Remove the webhook?', losses } : undefined;
    await confirmed(flags, removal, () => removeWebhook(api, args.url, repo));
    this.report(flags, { url: args.url }, () => say('Removed the webhook.'));
  }
}
