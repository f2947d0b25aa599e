// How a command tells what its change replaced.
import { describeChange, type Fields, fieldChanges } from '../support/field-changes.ts';
import { oneLine } from '../support/text.ts';
import { say } from './output.ts';

/** Says `changed` and then each field that differs, or else that nothing changed, with `same`. */
export function sayReplaced(before: Fields, after: Fields, words: { changed: string; same: string }): void {
  const lines = fieldChanges(before, after).map((change) => `  ${oneLine(describeChange(change))}`);
  say(lines.length > 0 ? [words.changed, ...lines].join('\n') : `Nothing to change ${words.same}`);
}
