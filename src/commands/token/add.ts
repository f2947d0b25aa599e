import { Flags } from '@oclif/core';
import { mintRepoToken } from '../../api/repo-tokens.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connectToRepos, refuseInSession } from '../../cli/connect.ts';
import { parseDuration } from '../../cli/duration.ts';
import { accessFlags, accessFrom, aclRepoFlag } from '../../cli/hosted/access-flags.ts';
import { hostedRepoName } from '../../cli/hosted/repo-name.ts';
import { print, say, warnOnce } from '../../cli/output.ts';
import { badInput } from '../../support/errors.ts';

export default class TokenAdd extends BaseCommand {
  static override summary = 'Mint a token for a hosted repo';
  static override description =
    "The token is printed alone on stdout, this once. It never allows more than its user's ACL does. A preset gives its scopes and lifetime; without one it is read-only. Path flags narrow it further.";
  static override examples = [
    'x1 token add --user agent-alpha --repo workspace --preset agent',
    "x1 token add --ttl 1h --read-path 'docs/**' --label docs-build",
  ];
  static override flags = {
    user: Flags.string({ summary: 'Whose token it is; by default yours', helpValue: 'USER' }),
    ...aclRepoFlag,
    ...accessFlags,
    ttl: Flags.string({ summary: 'How long it lives, such as 1h or 7d; by default a day', helpValue: 'DURATION' }),
    label: Flags.string({ summary: 'What it is for', helpValue: 'TEXT' }),
    ...jsonFlag,
  };

  async run(): Promise<void> {
    const { flags } = await this.parse(TokenAdd);
    const repo = await hostedRepoName(this.installation, flags.repo);
    refuseInSession();
    const ttl = flags.ttl === undefined ? undefined : Math.floor(parseDuration(flags.ttl) / 1000);
    if (ttl === 0) throw badInput('a token must live for a second or more', 'Give --ttl as 1h or 7d.');
    const request = { username: flags.user, repo, label: flags.label, ttl, ...(await accessFrom(flags)) };
    const { token, jwt, warnings } = await mintRepoToken(await connectToRepos(this.installation), request);
    warnOnce(warnings);
    this.report(flags, { token, jwt }, () => {
      say(`Minted ${token.jti} for ${token.username} on ${token.repo} (${token.scopes}), until ${token.expires_at}`);
      print(jwt);
    });
  }
}
