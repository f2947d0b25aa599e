import fc from 'fast-check';
import { expect, test } from 'vitest';
import { aliasesOf, readName, topicAliases } from '../../../src/cli/words/aliases.ts';
import { commandIds as ids } from '../../support/command-ids.ts';

const read = (line: string) => readName(ids, line.split(' '));

test.each([
  ['agent create', 'agent:add'],
  ['agent delete', 'agent:remove'],
  ['attachment ls', 'attachment:list'],
  ['attachments update', 'attachment:set'],
  ['identity clear', 'identity:remove'],
  ['pr add', 'pr:create'],
  ['pr view', 'pr:show'],
  ['repo:create', 'repo:add'],
  ['secret update', 'secret:rotate'],
  ['session run', 'run'],
  ['sessions stop', 'session:cancel'],
  ['token remove', 'token:revoke'],
  ['users keys rm', 'user:key:remove'],
])('x1 %s is %s', (line, id) => {
  expect(read(`${line} ls --json`)).toEqual({ id, rest: ['ls', '--json'] });
});

test.each([
  'acl add',
  'acl update',
  'cache rm',
  'credential delete',
  'emulator delete',
  'note create',
  'secret add',
  'secret get',
  'session delete',
])('x1 %s is no alias, since the nearest command does something else, or more', (line) => {
  expect(read(line).rest).toHaveLength(1);
});

test('every name and alias leads to its own command, so that none is claimed twice', () => {
  const topics = Object.entries(topicAliases(ids));
  for (const [id, aliases] of [...ids.map((id) => [id, aliasesOf(ids, id)] as const), ...topics]) {
    for (const name of [id, ...aliases]) expect(readName(ids, name.split(':')), name).toEqual({ id, rest: [] });
  }
});

test('a command takes its name from an alias', () => {
  expect(readName(['pr:create'], ['pr', 'add']).id).toBe('pr:create');
  expect(readName(['pr:create', 'pr:add'], ['pr', 'add']).id).toBe('pr:add');
});

test("the words after a command's name stay as they are", () => {
  const leaves = ids.filter((id) => !ids.some((other) => other.startsWith(`${id}:`)));
  const word = fc.oneof(fc.string(), fc.constantFrom('rm', 'ls', 'run', 'agents', 'constructor', 'a:b'));
  fc.assert(
    fc.property(fc.constantFrom(...leaves), fc.array(word), (id, rest) => {
      expect(readName(ids, [...id.split(':'), ...rest])).toEqual({ id, rest });
    }),
    { seed: 1 },
  );
});
