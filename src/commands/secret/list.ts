import { listSecrets, type SecretRecord } from '../../api/secrets.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { connect } from '../../cli/connect.ts';
import type { Column } from '../../cli/output.ts';
import { scopeFlags } from '../../cli/secret-input.ts';

export default class SecretList extends BaseCommand {
  static override summary = 'List the secrets, without their values';
  static override examples = ['x1 secret list', 'x1 secret list --environment staging'];
  static override flags = { ...scopeFlags, ...jsonFlag };

  async run(): Promise<void> {
    const { flags } = await this.parse(SecretList);
    const columns: Column<SecretRecord>[] = [
      { title: 'name', text: (row) => row.name },
      { title: 'project', text: (row) => row.project ?? '' },
      { title: 'environment', text: (row) => row.environment ?? '' },
      { title: 'version', text: (row) => String(row.version) },
      { title: 'key', text: (row) => row.key_id },
      { title: 'updated', text: (row) => row.updated_at },
    ];
    const secrets = await listSecrets(await connect(this.installation), flags);
    this.reportList(flags, secrets, columns, 'No secrets. Store one with `x1 secret set`.');
  }
}
