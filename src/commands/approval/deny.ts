import { Flags } from '@oclif/core';
import { decideApproval } from '../../api/approvals.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connect, refuseInSession } from '../../cli/connect.ts';
import { requiredArg } from '../../cli/flags.ts';
import { say } from '../../cli/output.ts';

export default class ApprovalDeny extends BaseCommand {
  static override summary = 'Refuse a request';
  static override examples = ['x1 approval deny 3f2a9c1e77b0'];
  static override args = { id: requiredArg('The approval') };
  static override flags = {
    reason: Flags.string({ summary: 'A comment for the agent and the audit log', helpValue: 'TEXT' }),
    ...jsonFlag,
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(ApprovalDeny);
    // Not even with a token of its own may a session answer.
    refuseInSession();
    const approval = await decideApproval(await connect(this.installation), args.id, 'deny', flags.reason);
    this.report(flags, approval, () => say(`Denied ${approval.id}: ${approval.action} ${approval.resource}`));
  }
}
