import { BaseCommand } from '../../cli/base-command.ts';
import { signForGit } from '../../cli/sign-for-git.ts';

export default class CredentialSign extends BaseCommand {
  static override summary = 'Sign for git, through the sidecar';
  static override examples = ['x1 run --signing-key ~/.ssh/id_ed25519 -- git commit'];
  static override hidden = true;

  async run(): Promise<void> {
    // After `--` and the format come the arguments that git meant for ssh-keygen or gpg.
    const [, format = '', ...args] = this.argv;
    await this.parse(CredentialSign, []);
    process.exitCode = await signForGit(format, args);
  }
}
