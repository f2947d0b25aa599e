import { Flags } from '@oclif/core';
import { addWebhook, webhooksAt } from '../../api/webhooks.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connectToRepos } from '../../cli/connect.ts';
import { requiredArg } from '../../cli/flags.ts';
import { repoFlag } from '../../cli/hosted/content-input.ts';
import { hostedRepoName } from '../../cli/hosted/repo-name.ts';
import { readSecret } from '../../cli/input.ts';
import { say } from '../../cli/output.ts';

export default class WebhookAdd extends BaseCommand {
  static override summary = 'Register a webhook';
  static override description =
    'It hears of the pushes, branches and notes that you can see. Adding a URL again replaces its secret.';
  static override examples = [
    'x1 webhook add https://hooks.example.com/on-push --repo workspace --secret-stdin < secret.txt',
  ];
  static override args = { url: requiredArg('Where to post events') };
  static override flags = {
    ...repoFlag,
    'secret-stdin': Flags.boolean({ summary: 'Read the signing secret from stdin, or ask for it on a terminal' }),
    ...jsonFlag,
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(WebhookAdd);
    const repo = await hostedRepoName(this.installation, flags.repo);
    const secret = flags['secret-stdin'] ? await readSecret('secret') : undefined;
    const api = await connectToRepos(this.installation);
    const earlier = await webhooksAt(api, args.url, repo);
    const webhook = await addWebhook(api, {
      url: args.url,
      repo,
      secret,
    });
    this.report(flags, webhook, () => {
      if (earlier.some(({ id }) => id === webhook.id))
        say(
          `Replaced your webhook at that URL on ${webhook.repo}. Any secret that it had is ${secret ? 'replaced' : 'gone'}.`,
        );
      else say(`Added a webhook to ${webhook.repo}.`);
      if (!secret) say('Its deliveries are not signed. To sign them, add it again with --secret-stdin.');
    });
  }
}
