import { Flags } from '@oclif/core';
import { type AclChange, listAclChanges } from '../../api/acls.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connectToRepos } from '../../cli/connect.ts';
import { hostedRepoName } from '../../cli/hosted/repo-name.ts';
import type { Column } from '../../cli/output.ts';

export default class AclAudit extends BaseCommand {
  static override summary = 'List changes to users, repos, ACLs, tokens, keys and webhooks, newest first';
  static override examples = ['x1 acl audit', 'x1 acl audit --user agent-alpha --repo workspace'];
  static override flags = {
    user: Flags.string({ summary: "Only changes to this user's access", helpValue: 'USER' }),
    repo: Flags.string({ summary: 'Only this repo', helpValue: 'NAME' }),
    limit: Flags.integer({ summary: 'The most entries to list', helpValue: 'N', min: 1, default: 100 }),
    ...jsonFlag,
  };

  async run(): Promise<void> {
    const { flags } = await this.parse(AclAudit);
    const columns: Column<AclChange>[] = [
      { title: 'time', text: (row) => row.timestamp },
      { title: 'by', text: (row) => row.actor ?? '' },
      { title: 'action', text: (row) => row.action },
      { title: 'user', text: (row) => row.user ?? '' },
      { title: 'repo', text: (row) => row.repo ?? '' },
    ];
    const repo = await hostedRepoName(this.installation, flags.repo);
    const changes = await listAclChanges(await connectToRepos(this.installation), { ...flags, repo });
    this.reportList(flags, changes, columns, 'No changes match.');
  }
}
