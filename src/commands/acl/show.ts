import { getAcl } from '../../api/acls.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connectToRepos } from '../../cli/connect.ts';
import { requiredArg } from '../../cli/flags.ts';
import { aclRepoFlag } from '../../cli/hosted/access-flags.ts';
import { printAcl } from '../../cli/hosted/acl-output.ts';
import { hostedRepoName } from '../../cli/hosted/repo-name.ts';

export default class AclShow extends BaseCommand {
  static override summary = "Show a user's ACL on a hosted repo";
  static override examples = ['x1 acl show agent-alpha --repo workspace'];
  static override args = { user: requiredArg('The user') };
  static override flags = { ...aclRepoFlag, ...jsonFlag };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(AclShow);
    const repo = await hostedRepoName(this.installation, flags.repo);
    const acl = await getAcl(await connectToRepos(this.installation), args.user, repo);
    this.report(flags, acl, () => printAcl(acl));
  }
}
