import { existsSync } from 'node:fs';
import { isatty } from 'node:tty';
import { Flags } from '@oclif/core';
import { BaseCommand } from '../cli/base-command.ts';
import { parseTimer } from '../cli/duration.ts';
import { flagsInCommand, splitCommand } from '../cli/session/command-line.ts';
import { sessionFlags, targetFrom } from '../cli/session/flags.ts';
import { runAgent } from '../cli/session/run.ts';
import { savedFlagsDir } from '../cli/session/saved/folder.ts';
import type { Recalled } from '../cli/session/saved/recall.ts';
import { badInput } from '../support/errors.ts';

const allowance = (helpValue: string, summary: string) =>
  Flags.string({
    summary: `${summary}; repeatable`,
    helpValue,
    multiple: true,
    multipleNonGreedy: true,
    dependsOn: ['sandbox'],
  });

const saving = (summary: string, exclusive: string[] = []) =>
  Flags.boolean({ summary, exclusive, helpGroup: 'SAVING' });

const savingFlags = {
  save: saving('Remember the other flags for this repo, in place of any saved before', ['forget', 'show-saved']),
  forget: saving('Remove the flags that are saved for this repo', ['show-saved']),
  'show-saved': saving('Print the flags that are saved for this repo'),
  'ignore-saved': saving('Run once without the saved flags'),
};

export default class Run extends BaseCommand {
  static override summary = 'Run a command in a session, with git gated';
  static override description =
    "Clones the session's repos into the workspace and starts the command there, without your forge " +
    'credentials. With neither --agent nor --repo, it works in place, in the checkout that you stand in. The ' +
    "exit code is the command's, or 124 when it ran out of time. Claude Code, Codex and Gemini CLI are told " +
    'their limits, and the sandbox opens what they need.\n\n' +
    'Flags that --save has put in your own config hold for each later run in that repo, its subfolders and its ' +
    'worktrees. With no command, --save only opens a session to try them. A typed flag replaces the saved one of ' +
    'its name for that run, as --no-sandbox does --sandbox, but --read-only-path, --deny-path and --unset add to ' +
    'the saved ones.';
  static override examples = [
    'x1 run --agent builder --dir ./ws -- bash',
    "x1 run --repo acme/app --allow-push --allow-branch 'agent/*' -- claude",
    "x1 run --allow-push --allow-branch 'agent/*' -- claude",
    'x1 run --agent builder --timeout 2h -- ./nightly.sh',
    "x1 run --sandbox --allow-push --allow-branch 'agent/*' -- claude",
    "x1 run --save --sandbox --allow-push --allow-branch 'agent/*'",
    'x1 run claude',
  ];
  static override usage = 'run [--agent SLUG | --repo OWNER/NAME] [FLAGS] [--] COMMAND...';
  static override flags = {
    ...sessionFlags,
    timeout: Flags.string({
      summary:
        'End the command and all that it started after this long; 0 for never. By default 30m, or never when stdin is a terminal',
      helpValue: 'DURATION',
    }),
    sandbox: Flags.boolean({
      summary: 'Hide your home folder, close the network and allow writes only in the workspace (Linux)',
      allowNo: true,
    }),
    'hold-model-key': Flags.boolean({
      summary: "Keep the model's API key in the sidecar, and relay the calls of claude, codex or gemini",
      allowNo: true,
    }),
    'allow-read': allowance('PATH', 'A hidden path that the sandbox may read'),
    'allow-write': allowance('PATH', 'Another path that the sandbox may write'),
    'allow-host': allowance('HOST', 'A host that the sandbox may reach: NAME, *.NAME or NAME:PORT'),
    ...savingFlags,
  };

  async run(): Promise<void> {
    // The command's words are not for oclif to read, whatever they look like.
    const { own, command } = splitCommand(this.argv, Run.flags);
    // Only the words as typed show whether a `--` was.
    const lateFlags = flagsInCommand(process.argv.slice(3), Run.flags);
    const hasCommand = command.length > 0;
    const recalled = await this.withSavedFlags(own, hasCommand);
    if (!recalled) return;
    const { flags } = await this.parse(Run, recalled.words);
    if (!hasCommand && !recalled.keep)
      throw badInput('no command was given', 'Put it after --, as in: x1 run --agent builder -- bash');
    const opening = (['allow-read', 'allow-write', 'allow-host'] as const).find((name) => flags[name]);
    if (opening && !flags.sandbox) throw badInput(`--${opening} does nothing with --no-sandbox`, 'Leave one out.');
    const target = await targetFrom(flags, ['run', ...recalled.shown, '--', ...command], recalled.patterns);
    process.exitCode = await runAgent(this.installation, {
      target,
      command,
      lateFlags,
      refreshMs: parseTimer(flags.refresh),
      timeoutMs: parseTimer(flags.timeout ?? (isatty(0) ? '0' : '30m')),
      holdModelKey: hasCommand && flags['hold-model-key'],
      sandbox: flags.sandbox
        ? { read: flags['allow-read'] ?? [], write: flags['allow-write'] ?? [], hosts: flags['allow-host'] ?? [] }
        : undefined,
      onPlan: recalled.check,
      onOpen: (plan) => recalled.keep?.(target, plan),
    });
  }

  private async withSavedFlags(own: string[], hasCommand: boolean): Promise<Recalled | undefined> {
    if (!own.some((word) => word.slice(2) in savingFlags) && !existsSync(savedFlagsDir()))
      return { words: own, shown: own };
    // The flag that a typed one depends on may be among the saved.
    const lenient = Object.entries(Run.flags).map(([name, flag]) => [name, { ...flag, dependsOn: undefined }]);
    const { flags, raw } = await this.parse({ flags: Object.fromEntries(lenient) }, own);
    const typed = raw.flatMap((token) => (token.type === 'flag' ? [[token.flag, flags[token.flag]]] : []));
    const { recall } = await import('../cli/session/saved/recall.ts');
    return recall(own, Object.fromEntries(typed), Run.flags, hasCommand);
  }
}
