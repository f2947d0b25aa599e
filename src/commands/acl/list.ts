import { Flags } from '@oclif/core';
import { listAcls } from '../../api/acls.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connectToRepos } from '../../cli/connect.ts';
import { aclColumns } from '../../cli/hosted/acl-output.ts';
import { hostedRepoName } from '../../cli/hosted/repo-name.ts';

export default class AclList extends BaseCommand {
  static override summary = 'List ACLs; only an admin sees those of others';
  static override examples = ['x1 acl list', 'x1 acl list --repo workspace'];
  static override flags = { repo: Flags.string({ summary: 'Only this repo', helpValue: 'NAME' }), ...jsonFlag };

  async run(): Promise<void> {
    const { flags } = await this.parse(AclList);
    const repo = await hostedRepoName(this.installation, flags.repo);
    const acls = await listAcls(await connectToRepos(this.installation), repo);
    this.reportList(flags, acls, aclColumns, 'No ACLs. Set one with `x1 acl set`.');
  }
}
