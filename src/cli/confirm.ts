// The one way in which a command destroys what cannot simply be typed again.
import { Flags } from '@oclif/core';
import { failed } from '../support/errors.ts';
import { oneLine, plural } from '../support/text.ts';
import { agrees, canPrompt } from './input.ts';
import { say } from './output.ts';

const MOST_NAMED = 5;

export const yesFlag = { yes: Flags.boolean({ char: 'y', summary: 'Do not ask on a terminal' }) };

export const willAsk = ({ yes }: { yes?: boolean | undefined }): boolean => !yes && canPrompt();

export interface Destruction {
  /** As in "Remove agent builder?" */
  question: string;
  /** What goes with it, a phrase each. Empty ones are left out. */
  losses: readonly (string | false | undefined)[];
  /** The command prints what it did, which may be only a part, so the losses are not said afterwards. */
  reportsItself?: boolean;
}

/**
 * On a terminal, says what `destroy` takes with it and asks first; any answer but yes changes nothing and exits 1.
 * With `--yes` or no terminal, goes ahead and then says what went. With no `destruction`, nothing is at stake.
 */
export async function confirmed<Result>(
  { yes }: { yes?: boolean | undefined },
  destruction: Destruction | undefined,
  destroy: () => Promise<Result>,
): Promise<Result> {
  if (!destruction) return destroy();
  const { question, losses, reportsItself } = destruction;
  const lines = losses.flatMap((loss) => (loss ? `\n  ${oneLine(loss)}` : [])).join('');
  if (!willAsk({ yes })) {
    const result = await destroy();
    if (lines && !reportsItself) say(`These are gone:${lines}`);
    return result;
  }
  if (lines) say(`These will be gone:${lines}`);
  // A file that was typed at the terminal has closed it.
  if (process.stdin.readableEnded) throw failed('nothing was changed', 'Add --yes, since stdin held the file.');
  if (!(await agrees(oneLine(question)).catch(() => false))) throw failed('nothing was changed');
  return destroy();
}

/** As in "60 attachments: a, b, c, d, e and 55 more". Undefined for none. */
export function counted(noun: string, names: readonly string[]): string | undefined {
  if (names.length === 0) return undefined;
  const more = names.length > MOST_NAMED ? ` and ${names.length - MOST_NAMED} more` : '';
  return `${plural(names.length, noun)}: ${names.slice(0, MOST_NAMED).join(', ')}${more}`;
}
