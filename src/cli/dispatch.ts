// Chooses what a command line runs. A command starts at once. Help, the version, topics and mistakes first read
// oclif's config and the manifest of all commands.
import type { Command, Config } from '@oclif/core';
import type { Build } from '../support/build.ts';
import { asUsageError, isParserError } from './failure.ts';
import { splitCommand } from './session/command-line.ts';
import { type NamedLine, readName } from './words/aliases.ts';

export interface Program {
  root: string;
  build: Build;
  commandIds: readonly string[];
  /** The command with that id, such as `attachment:list`. */
  loadCommand(id: string): Command.Class | undefined;
}

/** The line with its command under the main name, so that nothing further on needs to know an alias. */
export function readLine({ commandIds }: Program, words: string[]): NamedLine {
  if (words[0] === 'version') return { id: '', rest: ['--version'] };
  const subject = words.findIndex((word) => !/^(help|--help|-h)$/.test(word));
  if (subject === 0) return readName(commandIds, words);
  const { id, rest } = readName(commandIds, subject < 0 ? [] : words.slice(subject));
  return { id, rest: commandIds.includes(id) ? ['--help'] : [...rest, '--help'] };
}

export async function dispatch(program: Program, { id, rest }: NamedLine): Promise<void> {
  const command = program.loadCommand(id);
  const argv = command && id === 'run' ? withSeparator(command, rest) : rest;
  if (!command || asksForHelp(argv) || hasStrayWord(command, argv)) {
    return (await import('./words/help.ts')).answerWithHelp(program.root, program.commandIds, { id, rest: argv });
  }
  try {
    await Object.assign(command, { id }).run(argv, bareConfig(program.root));
  } catch (error) {
    if (!isParserError(error)) throw error;
    const { askIfMeant, guessInput } = await import('./words/guess.ts');
    throw asUsageError(error, askIfMeant(guessInput(error.message, command)));
  }
}

/** Without a `--`, the `--help` of the command to run would be read as x1's own. */
function withSeparator(run: Command.Class, words: string[]): string[] {
  if (words.includes('--')) return words;
  const { own, command } = splitCommand(words, run.flags);
  return [...own, ...(command.length > 0 ? ['--', ...command] : [])];
}

const asksForHelp = (argv: string[]): boolean =>
  /^(--help|-h)$/.test(argv.find((word) => /^(--|--help|-h)$/.test(word)) ?? '');

/** After a command that takes no arguments, a word can only be part of a mistyped name. */
const hasStrayWord = ({ strict, args }: Command.Class, [first]: string[]): boolean =>
  strict && Object.keys(args).length === 0 && first?.startsWith('-') === false;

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
