// What a mistyped line may have meant. A guess is only ever shown, never run.
import type { Command } from '@oclif/core';
import { nearest } from '../../policy/nearest.ts';
import { aliasesOf, childNamed, childrenOf, lastWord, type NamedLine, readName } from './aliases.ts';

/** Verbs that are close in meaning, but too far to be aliases: the command may do more than the word says. */
const relatives: Record<string, readonly string[]> = {
  add: ['set', 'start', 'connect', 'link', 'apply', 'install'],
  remove: ['cancel', 'prune', 'unlink'],
  set: ['use', 'apply'],
  show: ['list'],
  list: ['show', 'status'],
  status: ['show', 'list'],
};

/** Other tools' words, which by their letters alone would lead to the wrong command or to none. */
const borrowed: Record<string, readonly string[]> = {
  claude: ['run'],
  clean: ['prune'],
  clear: ['prune', 'remove'],
  codex: ['run'],
  gemini: ['run'],
  kill: ['cancel', 'stop'],
  log: ['events'],
  logs: ['events', 'log'],
  restart: ['stop', 'start'],
  unset: ['remove'],
};

const MOST_GUESSES = 3;

export function askIfMeant(guesses: readonly string[]): string {
  return guesses.length > 0 ? `Did you mean ${guesses.map((guess) => `\`${guess}\``).join(' or ')}?` : '';
}

/** The ids of the commands or topics that a line with an unknown word may have meant. */
export function guessCommands(ids: readonly string[], { id, rest }: NamedLine): string[] {
  const [word = '', ...after] = rest.map((each) => each.toLowerCase());
  if (!id && /^-+(v|h)/.test(word)) return [/^-+v/.test(word) ? '--version' : '--help'];
  const lent = childrenOf(ids, id).filter(
    (child) => Object.hasOwn(borrowed, word) && borrowed[word]?.includes(lastWord(child)),
  );
  if (lent.length > 0) return lent;
  // `x1 add user key`, then `x1 list agents`.
  const swaps = id ? [] : [2, 1].map((place) => after.toSpliced(place, 0, word).slice(0, place + 1));
  const isWhole = (line: NamedLine): boolean =>
    line.id.includes(':') && line.rest.length === 0 && ids.includes(line.id);
  const swapped = swaps.map((words) => readName(ids, words)).find(isWhole);
  if (swapped) return [swapped.id];
  // `x1 login`, without its topic.
  const elsewhere = ids.filter((each) => each.startsWith(id && `${id}:`) && lastWord(each) === word);
  if (elsewhere.length > 0 && elsewhere.length <= MOST_GUESSES) return elsewhere;
  const inOrder = readLoosely(ids, [word, ...after], id);
  const loose = ids.includes(inOrder.id)
    ? inOrder
    : (swaps.map((words) => readLoosely(ids, words)).find(isWhole) ?? inOrder);
  if (loose.id !== id) return [loose.id];
  const builtIn = id ? undefined : nearest(word, ['help', 'version']);
  return builtIn ? [builtIn] : [];
}

function readLoosely(ids: readonly string[], words: readonly string[], topic = ''): NamedLine {
  const [word, ...rest] = words;
  const child = word && (childNamed(ids, topic, word) ?? childLike(ids, topic, word));
  return child ? readLoosely(ids, rest, child) : { id: topic, rest: [...words] };
}

function childLike(ids: readonly string[], topic: string, word: string): string | undefined {
  const children = childrenOf(ids, topic);
  const namesOf = (id: string): string[] => [id, ...aliasesOf(ids, id)].map(lastWord);
  // A real verb is no slip: `secret get` does not mean `secret set`.
  const verbs = ids.filter((id) => id.includes(':') && namesOf(id).includes(word)).map(lastWord);
  if (!topic || verbs.length === 0) return likeliest(word, children, namesOf);
  const related = Object.entries(relatives).flatMap(([verb, others]) => (verbs.includes(verb) ? others : []));
  return [...verbs, ...related].map((verb) => `${topic}:${verb}`).find((id) => children.includes(id));
}

/** The one with a name that is nearly the word, or else the only one with a name that holds it. */
function likeliest<Item>(word: string, items: readonly Item[], namesOf: (item: Item) => string[]): Item | undefined {
  const meant = nearest(word, items.flatMap(namesOf));
  if (meant) return items.find((item) => namesOf(item).includes(meant));
  const holders = items.filter((item) => namesOf(item).some((name) => `-${name}`.includes(`-${word}`)));
  return word.length > 2 && holders.length === 1 ? holders[0] : undefined;
}

/** The flags or the choice that may have been meant, going by the message of oclif's parser. */
export function guessInput(message: string, { flags = {} }: Command.Class): string[] {
  const [, flag = '', value, choices] = /^Expected (--[\w-]+=)?(.*) to be one of: (.*)/.exec(message) ?? [];
  if (value !== undefined && choices) {
    const meant = likeliest(value, choices.split(', '), (choice) => [choice]);
    return meant ? [`${flag.replace('=', ' ')}${meant}`] : [];
  }
  const known = Object.entries(flags).flatMap(([name, each]) => [
    [name, ...(each.aliases ?? [])],
    ...(each.type === 'boolean' && each.allowNo ? [[`no-${name}`]] : []),
  ]);
  const [, unknown] = /^Nonexistent flags?: (.*)/.exec(message) ?? [];
  return (unknown?.split(', ') ?? []).slice(0, 1).flatMap((given) => {
    const word = given.replace(/^-+|=.*/g, '');
    // `--push` is part of both `--allow-push` and its opposite.
    const offered = [...known, ['help']].filter(([name]) => word.startsWith('no') || !name?.startsWith('no-'));
    const [meant] = likeliest(word, offered, (names) => names) ?? [];
    return meant ? [`--${meant}`] : [];
  });
}
