// One word for one thing. A new command that fails here takes the usual word, or joins an exception with its reason.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Command } from '@oclif/core';
import { expect, test } from 'vitest';
import { aliasesOf, childrenOf, lastWord, readName } from '../../src/cli/words/aliases.ts';
import { overview } from '../../src/cli/words/overview.ts';
import { root } from '../support/world.js';

const textOf = (file: string): string => readFileSync(join(root, file), 'utf8');
const commands: Command.Cached[] = Object.values(JSON.parse(textOf('oclif.manifest.json')).commands);
const ids = commands.map(({ id }) => id);
const flags = commands.flatMap(({ id, flags }) =>
  Object.values(flags).map((flag) => ({ ...flag, id, place: `${id} --${flag.name}` })),
);
const placesOf = (found: typeof flags): string[] => found.map(({ place }) => place).sort();

test('no command is named by a synonym of add, remove, list, show or set', () => {
  const synonyms = /:(create|new|register|delete|del|rm|clear|destroy|unset|ls|view|get|info|describe|update|edit)$/;
  // git's and gh's own words.
  expect(ids.filter((id) => synonyms.test(id)).sort()).toEqual(['credential:get', 'pr:create']);
});

test('no flag is named by a synonym of a usual one, or by what is an alias elsewhere', () => {
  const synonyms = `assume-yes confirm no-confirm no-input non-interactive max count last repository revert uninstall
    dry preview output tail watch wait with-token file login`.split(/\s+/);
  // `--user` names a user everywhere; as a switch, it is an old spelling of `--global`.
  const aliases = flags.flatMap(({ aliases = [] }) => aliases).filter((alias) => alias !== 'user');
  expect(placesOf(flags.filter(({ name }) => [...synonyms, ...aliases].includes(name)))).toEqual([]);
});

test('a flag has one shape in every command', () => {
  const labels: Record<string, string[]> = {
    // A hosted repo needs no owner.
    repo: ['OWNER/NAME', 'NAME'],
    // As gh has it, and as servers do.
    head: ['BRANCH', 'HASH'],
    host: ['HOST', 'ADDRESS'],
  };
  const shapeOf = (flag: (typeof flags)[number]): string => {
    const label = flag.type === 'option' ? String(flag.helpValue ?? flag.options) : 'switch';
    return `${flag.char ?? ''} ${labels[flag.name]?.includes(label) ? '' : label}`;
  };
  const differs = (flag: (typeof flags)[number]): boolean =>
    flags.some((other) => other.name === flag.name && shapeOf(other) !== shapeOf(flag));
  expect(placesOf(flags.filter(differs))).toEqual([]);
});

test('a letter stands for one flag', () => {
  const clashing = flags.filter(({ char, name }) => char && flags.some((f) => f.char === char && f.name !== name));
  expect(placesOf(clashing)).toEqual([]);
});

test('flags are in kebab-case and say what they take, and a secret comes by a switch that ends in -stdin', () => {
  const isOdd = (flag: (typeof flags)[number]): boolean =>
    !/^[a-z]+(-[a-z]+)*$/.test(flag.name) ||
    (flag.type === 'option' && (!(flag.helpValue ?? flag.options) || /(token|password|stdin)$/.test(flag.name))) ||
    (flag.type === 'boolean' && /\bstdin\b/.test(flag.summary ?? '') && !flag.name.endsWith('-stdin'));
  expect(placesOf(flags.filter(isOdd))).toEqual([]);
});

test('every add, remove, list, show and set takes --json', () => {
  const usual = commands.filter(({ id }) => /:(add|remove|list|show|set)$/.test(id));
  expect(usual.filter(({ flags }) => !flags.json).map(({ id }) => id)).toEqual([]);
});

test('aliases of commands come from the one table', () => {
  const byHand = readdirSync(join(root, 'src/commands'), { recursive: true })
    .map((file) => `src/commands/${file}`)
    .filter((file) => file.endsWith('.ts') && /static override (hiddenA|a)liases/.test(textOf(file)));
  expect(byHand).toEqual([]);
  expect(commands.find(({ id }) => id === 'agent:add')?.hiddenAliases).toEqual(aliasesOf(ids, 'agent:add'));
});

test('`x1 --help` has each topic in one group, and every topic has a description', () => {
  const { topics } = JSON.parse(textOf('package.json')).oclif;
  expect(overview.groups.flatMap(({ names }) => names).sort()).toEqual(childrenOf(ids, '').sort());
  const used = ids.filter((id) => id.includes(':')).map((id) => id.slice(0, -lastWord(id).length - 1));
  expect([...new Set(used)].sort()).toEqual(Object.keys(topics).sort());
});

test('help, examples and advice use the main words', () => {
  const problems = readdirSync(join(root, 'src'), { recursive: true })
    .map((file) => `src/${file}`)
    .filter((file) => file.endsWith('.ts') && !file.startsWith('src/cli/words/'))
    .flatMap((file) =>
      [...textOf(file).matchAll(/\bx1 ([a-z][^`\n]*)/g)].flatMap(([, line = '']) => {
        const words = line.replace(/ -- .*/, '').split(/[ '",.;)]+/);
        const { id } = readName(ids, words);
        const old = flags.filter((flag) => flag.id === id).flatMap(({ aliases = [] }) => aliases);
        const inMainWords = `${words.join(':')}:`.startsWith(`${id}:`) && !old.some((a) => words.includes(`--${a}`));
        return ids.includes(id) && !inMainWords ? [`${file}: x1 ${line}`] : [];
      }),
    );
  expect(problems).toEqual([]);
});
