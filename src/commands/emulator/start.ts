import { Flags } from '@oclif/core';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { refuseInSession } from '../../cli/connect.ts';
import { startEmulatorWith } from '../../cli/emulator/control.ts';
import { emulatorArguments, emulatorFlags } from '../../cli/emulator/flags.ts';
import { say } from '../../cli/output.ts';
import { thisBuild } from '../../support/build.ts';

export default class EmulatorStart extends BaseCommand {
  static override summary = 'Start the local API server';
  static override description =
    'Other commands start it when they need it, so this is for choosing its settings or running it under a ' +
    'supervisor. One that another command started ends after an hour with nothing to serve (X1_EMULATOR_IDLE); ' +
    'after this command it stays. A newer x1 replaces an older emulator, unless that runs with --foreground.\n\n' +
    'Every later start uses the same database and repos folder, until this command is given --database, ' +
    '--repos-dir or their variables. No data is moved: `backup` and `restore` do that. The flags ' +
    'for other machines last too, until you give others or --loopback. Before it upgrades a SQLite database, it ' +
    'keeps a copy and says how to go back.';
  static override examples = [
    'x1 emulator start',
    'x1 emulator start --database sqlite --loopback',
    'x1 emulator start --port 30001 --foreground',
    'x1 emulator start --host 0.0.0.0 --port 8443 --tls-cert cert.pem --tls-key key.pem',
    'x1 emulator start --database postgres://x1@db.internal/x1 --repos-dir /srv/x1/repos',
  ];
  static override flags = {
    ...emulatorFlags,
    foreground: Flags.boolean({ summary: 'Stay in this process until interrupted' }),
    ...jsonFlag,
  };

  async run(): Promise<void> {
    const { flags } = await this.parse(EmulatorStart);
    refuseInSession('start the emulator');
    const report = (url: string, pid: number, build: object): void =>
      this.report(flags, { running: true, url, pid, ...build }, () =>
        say(`The emulator is running at ${url} (pid ${pid})`),
      );
    if (flags.foreground) {
      const { serveEmulator } = await import('../../cli/emulator/serve.ts');
      return serveEmulator(flags, (url) => report(url, process.pid, thisBuild()));
    }
    const { url, pid, build } = await startEmulatorWith(this.installation.cli, emulatorArguments(flags), flags.port);
    report(url, pid, build);
  }
}
