import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { emulatorStatus } from '../../cli/emulator/status.ts';
import { printFields, say } from '../../cli/output.ts';
import { nameOfBuild } from '../../support/build.ts';

export default class EmulatorStatus extends BaseCommand {
  static override summary = 'Show whether the local API server is running';
  static override description =
    "Also says what is wrong with its disk, database, key, hosted repos or forges' credentials, in `problem` and `fix`. It reads all of a " +
    'SQLite file, and exits 0 whatever it finds.';
  static override examples = ['x1 emulator status --json'];
  static override flags = { ...jsonFlag };

  async run(): Promise<void> {
    const { flags } = await this.parse(EmulatorStatus);
    const status = await emulatorStatus();
    this.report(flags, status, () => {
      const { running, url, pid, version, problem, fix } = status;
      printFields({
        status: running ? 'running' : 'stopped',
        url,
        pid,
        version: version && nameOfBuild({ ...status, version }),
        problem,
      });
      if (fix) say(fix);
    });
  }
}
