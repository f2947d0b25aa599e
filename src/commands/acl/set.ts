import { setAcl } from '../../api/acls.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connectToRepos } from '../../cli/connect.ts';
import { requiredArg } from '../../cli/flags.ts';
import { accessFlags, accessFrom, aclRepoFlag } from '../../cli/hosted/access-flags.ts';
import { printAcl, sayAclReplaced } from '../../cli/hosted/acl-output.ts';
import { hostedRepoName } from '../../cli/hosted/repo-name.ts';
import { warnOnce } from '../../cli/output.ts';

export default class AclSet extends BaseCommand {
  static override summary = 'Set what a user may read and write in a hosted repo';
  static override description =
    "This replaces the user's whole ACL on the repo. Tokens lose at once what it takes away; to use paths that it adds, mint a new one.";
  static override examples = [
    'x1 acl set agent-alpha --repo workspace --preset agent',
    "x1 acl set writer --read-path '**' --write-path 'docs/**' --deny-path 'secrets/**'",
  ];
  static override args = { user: requiredArg('The user') };
  static override flags = { ...aclRepoFlag, ...accessFlags, ...jsonFlag };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(AclSet);
    const repo = await hostedRepoName(this.installation, flags.repo);
    const access = await accessFrom(flags);
    const { acl, before, warnings } = await setAcl(await connectToRepos(this.installation), args.user, repo, access);
    warnOnce(warnings);
    this.report(flags, acl, () => {
      printAcl(acl);
      if (before) sayAclReplaced(before, acl);
    });
  }
}
