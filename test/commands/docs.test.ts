// The quick checks. `npm run test:docs` runs the examples.
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { readName } from '../../src/cli/words/aliases.ts';
import { knownFacts } from '../../src/policy/vocabulary.ts';
import { blocksOf, fencesOf, pages, textOf } from '../docs/pages.js';
import { root } from '../support/world.js';

const anchorsOf = (page) =>
  [...textOf(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

test('every command in the docs exists with its flags, and every link leads to a file and heading', () => {
  const { commands } = JSON.parse(textOf('oclif.manifest.json'));
  const problems = [];
  for (const page of pages) {
    const lines = blocksOf(page)
      .join('')
      .replaceAll('\\\n', '')
      .replace(/ +# .*/g, '');
    for (const [, call] of lines.matchAll(/(?:^|[ (])x1 ((?:(?! -- )[^)\n])*)/gm)) {
      const words = call.split(/\s+/);
      const command = commands[readName(Object.keys(commands), words).id];
      const flags = words.filter((word) => word.startsWith('--')).map((word) => word.slice(2));
      const known = Object.values(command?.flags ?? {}).flatMap(({ name, aliases = [], allowNo }) => [
        name,
        ...aliases,
        ...(allowNo ? [`no-${name}`] : []),
      ]);
      const unknown = flags.filter((flag) => !known.includes(flag));
      if (!command || unknown.length > 0) problems.push(`${page}: x1 ${call}`);
    }
    for (const [, file, anchor] of textOf(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)) {
      const target = file ? join(dirname(page), file) : page;
      if (!existsSync(join(root, target)) || (anchor && !anchorsOf(target).includes(anchor)))
        problems.push(`${page}: ${file}#${anchor ?? ''}`);
    }
  }
  expect(problems).toEqual([]);
});

test('commands are fenced as `sh`, the only kind that is run', () => {
  const isMisfenced = ({ language, text }) =>
    /^(bash|zsh|shell|sh.+)$/.test(language) || (language !== 'sh' && /^(x1|git|npm) /m.test(text));
  expect(pages.filter((page) => fencesOf(page).some(isMisfenced))).toEqual([]);
});

test('the README lists every page, and the manual stays short', () => {
  const manual = pages.filter((page) => page.startsWith('docs/'));
  expect(manual.filter((page) => !textOf('README.md').includes(`(${page})`))).toEqual([]);
  expect(manual.flatMap((page) => textOf(page).match(/\S+/g)).length).toBeLessThan(19_400);
});

test("the policy's page lists the facts that x1 knows", () => {
  const [table] = /^\| Facts .*?\n\n/ms.exec(textOf('docs/operator/policy.md'));
  expect(table.match(/(?<=`)\w+(?=`)/g).toSorted()).toEqual([...knownFacts.keys()].toSorted());
});
