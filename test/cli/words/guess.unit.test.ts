import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readName } from '../../../src/cli/words/aliases.ts';
import { guessCommands } from '../../../src/cli/words/guess.ts';
import { commandIds as ids } from '../../support/command-ids.ts';

const guess = (words: string[]) => guessCommands(ids, readName(ids, words));

test.each([
  ['atachment', ['attachment']],
  ['attach', ['attachment']],
  ['atachment lsit --json', ['attachment:list']],
  ['Agent LIST', ['agent:list']],
  ['agent delte builder', ['agent:remove']],
  ['policy hook instal', ['policy:hook:install']],
  ['rn claude', ['run']],
  ['verison', ['version']],
  ['-v', ['--version']],
  ['list agents', ['agent:list']],
  ['lst agnets', ['agent:list']],
  ['create repo acme/app', ['repo:add']],
  ['add user key', ['user:key:add']],
  ['add user alice', ['user:add']],
  ['login', ['auth:login']],
  ['policy install', ['policy:hook:install']],
  ['acl update', ['acl:set']],
  ['secret add', ['secret:set']],
  ['secret get', ['secret:list']],
  ['session rm', ['session:cancel']],
  ['emulator restart', ['emulator:start', 'emulator:stop']],
  ['identity unset', ['identity:remove']],
  ['cache clean', ['cache:prune']],
  ['session logs', ['session:events']],
  ['claude -p Hello', ['run']],
  ['list', []],
  ['constructor', []],
  ['agent frobnicate', []],
])('x1 %s may mean %j', (line, meant) => {
  expect(guess(line.split(' '))).toEqual(meant);
});

test('two swapped letters in any topic or verb are seen through', () => {
  for (const id of ids.filter((each) => !ids.some((other) => other.startsWith(`${each}:`)))) {
    const words = id.split(':');
    for (const [at, word] of words.entries()) {
      const slip = words.with(at, word.replace(/^(.)(.)/, '$2$1'));
      if (slip[at] !== word) expect(guess(slip), slip.join(' ')).toEqual([id]);
    }
  }
});

test('a guess is always something that exists', () => {
  const word = fc.oneof(fc.string(), fc.constantFrom(...ids.flatMap((id) => id.split(':'))));
  const exists = (guessed: string) =>
    /^(--)?(help|version)$/.test(guessed) || readName(ids, guessed.split(':')).id === guessed;
  fc.assert(
    fc.property(fc.array(word, { minLength: 1, maxLength: 4 }), (words) => guess(words).every(exists)),
    { seed: 1 },
  );
});
