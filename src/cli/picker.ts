import { badInput } from '../support/errors.ts';
import { oneLine } from '../support/text.ts';
import { ask, canPrompt } from './input.ts';
import { say } from './output.ts';

export interface Choices<Item> {
  question: string;
  items: readonly Item[];
  label(item: Item): string;
  /** How to choose when there is no terminal, usually a flag. */
  withoutTerminal: string;
}

/** Lets the user choose by number. Enter alone takes the first item. */
export async function pick<Item>({ question, items, label, withoutTerminal }: Choices<Item>): Promise<Item> {
  if (items.length === 0) throw badInput('there is nothing to choose from');
  if (!canPrompt()) throw badInput('there is no terminal to ask on', withoutTerminal);
  const width = String(items.length).length + 2;
  for (const [at, item] of items.entries()) say(`${String(at + 1).padStart(width)}) ${oneLine(label(item))}`);
  for (;;) {
    const answer = (await ask(`${question} [1]: `)).trim() || '1';
    const item = /^\d+$/.test(answer) ? items[Number(answer) - 1] : undefined;
    if (item !== undefined) return item;
    say(`Type a number from 1 to ${items.length}.`);
  }
}
