import { withoutSecrets } from '../../git/pasted-address.ts';
import { splitCommand } from './command-line.ts';

const plainProgram = /^[\w./-]{1,200}$/;
const plainWord = /^(--[a-z][a-z-]{0,40}|[a-zA-Z][a-zA-Z./:_-]{0,19})$/;

export const withoutPassword = (word: string): string => word.replace(/(:\/\/)[^/]*@/, '$1');

/**
 * The words after `x1`, for refusals to repeat. x1's own flags take no secret, but any value in the agent's command
 * could be one, so a command with more than bare words and switches is shown as COMMAND.
 */
export function showableCommandLine(argv: readonly string[], parsed: object, env: NodeJS.ProcessEnv): string[] {
  const name = argv.slice(0, argv[0] === 'session' ? 2 : 1);
  const types = Object.entries(parsed).map(([flag, value]) => [
    flag,
    { type: typeof value === 'boolean' ? 'boolean' : 'option' },
  ]);
  const { own, command } = splitCommand(argv.slice(name.length), Object.fromEntries(types));
  const flags = [...name, ...own].map((word, at, words) => {
    if (word.startsWith('--repo=')) return `--repo=${withoutSecrets(word.slice('--repo='.length))}`;
    return words[at - 1] === '--repo' ? withoutSecrets(word) : withoutPassword(word);
  });
  if (command.length === 0) return flags;
  return [...flags, '--', ...(plainStart(command, env).length === command.length ? command : ['COMMAND'])];
}

/** The agent's command for the record, with `...` from the first word that could be a secret. */
export function showableCommand(command: readonly string[], env: NodeJS.ProcessEnv): string[] {
  const start = plainStart(command, env);
  return start.length < command.length ? [...start, '...'] : start;
}

function plainStart([program = '', ...args]: readonly string[], env: NodeJS.ProcessEnv): string[] {
  if (!plainProgram.test(program)) return [];
  const values = new Set(Object.values(env));
  const isPlain = (word: string, at: number): boolean =>
    plainWord.test(word) && !values.has(word) && (word.startsWith('--') || !args[at - 1]?.startsWith('-'));
  const end = args.findIndex((word, at) => !isPlain(word, at));
  return [program, ...(end < 0 ? args : args.slice(0, end))];
}
