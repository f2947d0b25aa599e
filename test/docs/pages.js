import { readdirSync, readFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import { root } from '../support/world.js';

export const pages = [
  'README.md',
  'CONTRIBUTING.md',
  'SECURITY.md',
  ...readdirSync(join(root, 'docs'), { recursive: true })
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name.replaceAll(sep, '/')}`),
];

export const textOf = (page) => readFileSync(join(root, page), 'utf8');

/** Every fenced block of a page, also one that is indented in a list. */
export function fencesOf(page) {
  return [...textOf(page).matchAll(/^( *)```(.*?)\n(.*?)^\1```/gms)].map(([, indent, language, text]) => ({
    language,
    text: text.replace(new RegExp(`^${indent}`, 'gm'), ''),
  }));
}

export const blocksOf = (page, wanted = 'sh') =>
  fencesOf(page).flatMap(({ language, text }) => (language === wanted ? [text] : []));
