import { Flags } from '@oclif/core';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { yesFlag } from '../../cli/confirm.ts';
import { refuseInSession } from '../../cli/connect.ts';
import { storageFlags } from '../../cli/emulator/flags.ts';
import { requiredArg } from '../../cli/flags.ts';
import { say } from '../../cli/output.ts';

export default class EmulatorRestore extends BaseCommand {
  static override summary = "Replace the emulator's database and hosted repos with a backup";
  static override description =
    'The emulator may go on serving. It needs the keys that the backup was made with. A restore that fails changes ' +
    'nothing. The hosted repos that it replaces or removes are set aside, and so is a SQLite database. If that was ' +
    'damaged, or credentials are left out, the emulator is restarted.';
  static override examples = ['x1 emulator restore today.backup', 'x1 emulator restore /var/backups/x1/ --force'];
  static override args = {
    path: requiredArg('A backup, or a folder whose newest one is taken'),
  };
  static override flags = {
    ...storageFlags,
    force: Flags.boolean({ summary: 'Replace a database that has been used, or is damaged', default: false }),
    'without-secrets': Flags.boolean({ summary: 'Leave out the credentials whose key is lost, and list them' }),
    ...yesFlag,
    ...jsonFlag,
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(EmulatorRestore);
    refuseInSession('restore the emulator');
    const { restore } = await import('../../cli/emulator/backup.ts');
    const restored = await restore(this.installation.cli, flags, args.path);
    this.report(flags, restored, () => say(`Restored the backup of ${restored.created_at}`));
  }
}
