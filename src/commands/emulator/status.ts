import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { findEmulator } from '../../cli/emulator/local.ts';
import { printFields } from '../../cli/output.ts';
import { nameOfBuild } from '../../support/build.ts';

export default class EmulatorStatus extends BaseCommand {
  static override summary = 'Show whether the local API server is running';
  static override examples = ['x1 emulator status --json'];
  static override flags = { ...jsonFlag };

  async run(): Promise<void> {
    const { flags } = await this.parse(EmulatorStatus);
    const { url = null, pid = null, build } = (await findEmulator()) ?? {};
    this.report(flags, { running: url !== null, url, pid, ...build }, () =>
      printFields({ status: url ? 'running' : 'stopped', url, pid, version: build && nameOfBuild(build) }),
    );
  }
}
