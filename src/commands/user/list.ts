import { listMembers, type Member } from '../../api/users.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connect } from '../../cli/connect.ts';
import type { Column } from '../../cli/output.ts';

export default class UserList extends BaseCommand {
  static override summary = 'List the users';
  static override examples = ['x1 user list'];
  static override flags = { ...jsonFlag };

  async run(): Promise<void> {
    const { flags } = await this.parse(UserList);
    const columns: Column<Member>[] = [
      { title: 'username', text: (row) => row.username },
      { title: 'email', text: (row) => row.email },
      { title: 'name', text: (row) => row.name },
      { title: 'role', text: (row) => row.role },
      { title: 'password', text: (row) => (row.has_password ? 'set' : 'none') },
    ];
    this.reportList(flags, await listMembers(await connect(this.installation)), columns, 'No users.');
  }
}
