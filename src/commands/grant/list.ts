import { Flags } from '@oclif/core';
import { type Grant, listGrants } from '../../api/grants.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connect } from '../../cli/connect.ts';
import type { Column } from '../../cli/output.ts';

export default class GrantList extends BaseCommand {
  static override summary = 'List what you have granted';
  static override examples = ['x1 grant list', 'x1 grant list --all --json'];
  static override flags = { all: Flags.boolean({ summary: 'Include used and revoked grants' }), ...jsonFlag };

  async run(): Promise<void> {
    const { flags } = await this.parse(GrantList);
    const columns: Column<Grant>[] = [
      { title: 'id', text: (row) => row.id },
      { title: 'scope', text: (row) => row.details.scope },
      { title: 'lasts', text: (row) => row.scope },
      { title: 'session', text: (row) => row.session_id ?? '' },
      { title: 'state', text: (row) => (row.revoked_at && 'revoked') || (row.consumed_at && 'used') || 'granted' },
      { title: 'since', text: (row) => row.revoked_at ?? row.consumed_at ?? row.granted_at },
    ];
    const grants = await listGrants(await connect(this.installation), flags.all);
    this.reportList(flags, grants, columns, 'No grants. Give one with `x1 grant add`.');
  }
}
