// Chooses what a command line runs. A command that is named in full starts at once. Help, the version, topics and
// mistakes go to oclif's own dispatch, which first reads its config and the manifest of all commands.
import { type Command, type Config, run } from '@oclif/core';
import { splitCommand } from './session/command-line.ts';
import { readName } from './words/aliases.ts';

export interface Program {
  root: string;
  commandIds: readonly string[];
  /** The command with that id, such as `attachment:list`. */
  loadCommand(id: string): Command.Class | undefined;
}

/** The line with its command under the main name, so that nothing further on needs to know an alias. */
export function inMainWords({ commandIds }: Program, words: string[]): string[] {
  if (words[0] === 'version') return ['--version', ...words.slice(1)];
  const { id, rest } = readName(commandIds, words[0] === 'help' ? [...words.slice(1), '--help'] : words);
  return id ? [...id.split(':'), ...rest] : rest;
}

export async function dispatch(program: Program, words: string[]): Promise<void> {
  const argv = inStandardForm(program, words);
  const named = asksForHelp(argv) ? undefined : namedCommand(program, argv);
  if (named) await named.command.run(named.rest, bareConfig(program.root));
  else await run(argv, { root: program.root, devPlugins: false, userPlugins: false });
}

function inStandardForm({ loadCommand }: Program, words: string[]): string[] {
  const [first, ...rest] = words;
  if (first !== 'run' || rest.includes('--')) return words;
  // Without a `--`, the command's name would be read as part of x1's, and its `--help` as x1's own.
  const { own, command } = splitCommand(rest, loadCommand('run')?.flags ?? {});
  return ['run', ...own, ...(command.length > 0 ? ['--', ...command] : [])];
}

const asksForHelp = (argv: string[]): boolean =>
  /^(--help|-h)$/.test(argv.find((word) => /^(--|--help|-h)$/.test(word)) ?? '');

function namedCommand(
  { loadCommand }: Program,
  argv: string[],
): { command: Command.Class; rest: string[] } | undefined {
  const end = argv.findIndex((word) => !/^[a-z][a-z-]*$/.test(word));
  for (let length = end < 0 ? argv.length : end; length > 0; length--) {
    const id = argv.slice(0, length).join(':');
    const command = loadCommand(id);
    if (!command) continue;
    const rest = argv.slice(length);
    const takesArguments = !command.strict || Object.keys(command.args).length > 0;
    // oclif reads such a word as part of the name, and reports that there is no such command.
    if (!takesArguments && rest[0]?.startsWith('-') === false) return undefined;
    return { command: Object.assign(command, { id }), rest };
  }
  return undefined;
}

/** All that a `BaseCommand` asks of oclif's config. x1 has no hooks and no plugins. */
function bareConfig(root: string): Config {
  const config: Partial<Config> = {
    root,
    bin: 'x1',
    runHook: async () => ({ successes: [], failures: [] }),
    scopedEnvVarKeys: () => [],
  };
  return config as Config;
}
