// Answers a line that runs no command: with help, the version, or what may have been meant.
import { type Command, Config, Help } from '@oclif/core';
import { badInput } from '../../support/errors.ts';
import { print } from '../output.ts';
import { aliasesOf, type NamedLine } from './aliases.ts';
import { askIfMeant, guessCommands } from './guess.ts';
import { overview } from './overview.ts';

const spelled = (id: string): string => id.replaceAll(':', ' ');
const typed = (id: string): string => `x1 ${spelled(id)}`.trim();

export async function answerWithHelp(root: string, ids: readonly string[], line: NamedLine): Promise<void> {
  const config = await Config.load({ root, devPlugins: false, userPlugins: false });
  const pages = new Pages(config, ids);
  const { id, rest } = line;
  const [word = '--help'] = rest;
  const command = config.findCommand(id);
  if (!id && word === '--version') return print(config.userAgent);
  if (!id && /^(--help|-h)$/.test(word)) return print(pages.overview());
  if (command && (word.startsWith('-') || takesWords(command))) return print(pages.ofCommand(command));
  if (id && word.startsWith('-')) return print(pages.ofTopic(id));

  const guesses = guessCommands(ids, line).map(typed);
  const hint = `${command ? `\`${typed(id)}\` takes only flags. ` : ''}See \`${typed(id)} --help\`.`;
  const listing = id && pages.commandsIn(id);
  const advice = listing ? [askIfMeant(guesses), listing].join('\n\n') : `${askIfMeant(guesses)} ${hint}`;
  // The words after it may be values, and secret.
  throw badInput(`there is no command "${`${spelled(id)} ${word}`.trim()}"`, advice.trim());
}

const takesWords = ({ args, strict }: Command.Loadable): boolean => strict === false || Object.keys(args).length > 0;

class Pages extends Help {
  private readonly ids: readonly string[];

  constructor(config: Config, ids: readonly string[]) {
    super(config);
    this.ids = ids;
  }

  overview(): string {
    const width = Math.max(...overview.groups.flatMap(({ names }) => names.map(({ length }) => length)));
    return [
      this.config.pjson.description,
      this.section('USAGE', overview.start.map((step) => `${step.description}\n  $ ${step.command}`).join('\n')),
      ...overview.groups.map(({ title, names }) => this.list(title.toUpperCase(), names, (name) => name.padEnd(width))),
      [
        overview.guide,
        '`x1 TOPIC` lists its commands, and each takes --help. `man x1` has the exit',
        'codes and all variables, such as X1_HOME and X1_DEBUG.',
      ].join('\n'),
    ].join('\n\n');
  }

  ofTopic(id: string): string {
    const aliases = aliasesOf(this.ids, id).map((alias) => `$ ${typed(alias)}`);
    return [
      this.summaryOf(id),
      this.section('USAGE', `$ ${typed(id)} COMMAND`),
      this.commandsIn(id),
      ...(aliases.length > 0 ? [this.section('ALIASES', aliases.join('\n'))] : []),
    ].join('\n\n');
  }

  ofCommand(command: Command.Loadable): string {
    const flags = Object.entries(command.flags).map(([name, flag]) => {
      const others = flag.aliases?.map((alias) => `--${alias}`).join(', ');
      return [name, others ? { ...flag, summary: `${flag.summary} (also ${others})` } : flag] as const;
    });
    const aliases = aliasesOf(this.ids, command.id);
    const body = this.formatCommand({ ...command, aliases, flags: Object.fromEntries(flags) });
    return [command.summary, body, this.commandsIn(command.id)].filter(Boolean).join('\n\n');
  }

  /** Empty for a command that has none below it. */
  commandsIn(topic: string): string {
    const ids = this.ids.filter((id) => id.startsWith(`${topic}:`) && !this.config.findCommand(id)?.hidden);
    return ids.length > 0 ? this.list('COMMANDS', ids.toSorted(), spelled) : '';
  }

  private list(title: string, ids: readonly string[], label: (id: string) => string): string {
    const rows = ids.map((id) => [label(id), this.summaryOf(id)]);
    return this.section(title, this.renderList(rows, { indentation: 2, spacer: '\n' }));
  }

  private summaryOf(id: string): string | undefined {
    return this.config.findCommand(id)?.summary ?? this.config.findTopic(id)?.description;
  }
}
