import { Args, Flags } from '@oclif/core';
import { badInput } from '../../support/errors.ts';
import { withoutFinalBreak } from '../../support/line-endings.ts';
import { requiredArg } from '../flags.ts';
import { canPrompt, readTextFile } from '../input.ts';

export const repoFlag = {
  repo: Flags.string({ summary: "The hosted repo; by default the token's, or the only one", helpValue: 'NAME' }),
};
export const placeFlags = {
  ...repoFlag,
  ref: Flags.string({ summary: 'A branch, tag or commit; by default the default branch', helpValue: 'REF' }),
};
export const commitArg = { commit: requiredArg('A commit id, the start of one, a branch or a tag') };
export const noteArgs = {
  ...commitArg,
  text: Args.string({ description: 'The text; by default stdin', ignoreStdin: true }),
};

export async function noteText(given: string | undefined): Promise<string> {
  if (given !== undefined && given !== '-') return given;
  if (given === undefined && canPrompt())
    throw badInput('the note has no text', 'Give it after the commit, or pipe it in.');
  return withoutFinalBreak(await readTextFile('-'));
}
