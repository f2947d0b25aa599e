import { Flags } from '@oclif/core';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { portFlag } from '../../cli/flags.ts';
import { ensureEmulator } from '../../cli/local-emulator.ts';
import { say } from '../../cli/output.ts';
import { badInput } from '../../support/errors.ts';

export default class EmulatorStart extends BaseCommand {
  static override summary = 'Start the local API server';
  static override description =
    'Other commands start it when they need it, so this is for choosing a port or running it under a ' + 'supervisor.';
  static override examples = ['x1 emulator start', 'x1 emulator start --port 30001 --foreground'];
  static override flags = {
    port: portFlag('The port; by default the last one, and with 0 any free one'),
    foreground: Flags.boolean({ summary: 'Stay in this process until interrupted' }),
    ...jsonFlag,
  };

  async run(): Promise<void> {
    const { flags } = await this.parse(EmulatorStart);
    const report = (url: string, pid: number): void =>
      this.report(flags, { running: true, url, pid }, () => say(`The emulator is running at ${url} (pid ${pid})`));
    if (flags.foreground) {
      const { serveEmulator } = await import('../../cli/serve-emulator.ts');
      return serveEmulator(flags.port, (url) => report(url, process.pid));
    }
    const { url, pid } = await ensureEmulator(this.installation.cli, {
      args: flags.port === undefined ? [] : ['--port', String(flags.port)],
    });
    if (flags.port && Number(new URL(url).port) !== flags.port) {
      throw badInput(`the emulator is already running at ${url}`, 'Stop it first: x1 emulator stop');
    }
    report(url, pid);
  }
}
