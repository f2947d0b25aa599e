import { BaseCommand } from '../cli/base-command.ts';
import { runDemo } from '../cli/demo.ts';

export default class Demo extends BaseCommand {
  static override summary = 'Take a short tour: one push lands and two are refused';
  static override description =
    'Runs the real commands and real git in a temporary folder, offline. It touches none of your settings and ' +
    'leaves nothing behind.';
  static override examples = ['x1 demo'];

  async run(): Promise<void> {
    await this.parse(Demo);
    await runDemo(this.installation);
  }
}
