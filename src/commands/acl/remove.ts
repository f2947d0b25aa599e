import { removeAcl } from '../../api/acls.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connectToRepos } from '../../cli/connect.ts';
import { requiredArg } from '../../cli/flags.ts';
import { aclRepoFlag } from '../../cli/hosted/access-flags.ts';
import { describeAcl } from '../../cli/hosted/acl-output.ts';
import { hostedRepoName } from '../../cli/hosted/repo-name.ts';
import { say } from '../../cli/output.ts';

export default class AclRemove extends BaseCommand {
  static override summary = "Remove a user's ACL from a hosted repo";
  static override examples = ['x1 acl remove agent-alpha --repo workspace'];
  static override args = { user: requiredArg('The user') };
  static override flags = { ...aclRepoFlag, ...jsonFlag };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(AclRemove);
    const repo = await hostedRepoName(this.installation, flags.repo);
    const acl = await removeAcl(await connectToRepos(this.installation), args.user, repo);
    this.report(flags, acl, () =>
      say(`Removed the ACL of ${acl.username} on ${acl.repo}. It had: ${describeAcl(acl)}`),
    );
  }
}
