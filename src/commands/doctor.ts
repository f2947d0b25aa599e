import { BaseCommand, jsonFlag } from '../cli/base-command.ts';
import { type Check, runChecks } from '../cli/doctor.ts';
import { exitCodes } from '../cli/failure.ts';
import { paint, printJson } from '../cli/output.ts';
import { oneLine } from '../support/text.ts';

const colours = { ok: 'green', fail: 'red', skip: 'yellow' } as const;

export default class Doctor extends BaseCommand {
  static override summary = 'Find what is wrong with your set-up, and how to fix it';
  static override description =
    "Checks git, the helper, the API, the emulator's version, the keychain, the sidecar, your identity, the remote and stored limits. Gives the fix for each failure, and exits 1 if there is one. Prints no secret.";
  static override examples = ['x1 doctor', 'x1 doctor --json'];
  static override flags = { ...jsonFlag };

  async run(): Promise<void> {
    const { flags } = await this.parse(Doctor);
    const checks: Check[] = [];
    for await (const check of runChecks(this.installation)) {
      checks.push(check);
      if (!flags.json) printCheck(check);
    }
    if (flags.json) printJson(checks);
    if (checks.some(({ status }) => status === 'fail')) process.exitCode = exitCodes.failed;
  }
}

function printCheck({ name, status, detail, fix }: Check): void {
  const lines = ['limits', 'remote'].includes(name) ? detail.split('\n').map(oneLine) : [oneLine(detail)];
  const label = paint(process.stdout)[colours[status]](status.toUpperCase().padEnd(6));
  process.stdout.write(`${label}${name.padEnd(10)}${lines.join(`\n${' '.repeat(16)}`)}\n`);
  if (fix) process.stdout.write(`${' '.repeat(16)}${oneLine(fix)}\n`);
}
