import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { bashCompletion } from './bash.js';
import { fishCompletion } from './fish.js';
import { manPages } from './man.js';
import { commandTree } from './tree.js';
import { zshCompletion } from './zsh.js';

export const root = fileURLToPath(new URL('../..', import.meta.url));
export const generatedFolders = ['man', 'completions'];

export function readSources() {
  const read = (file) => JSON.parse(readFileSync(join(root, file), 'utf8'));
  return { manifest: read('oclif.manifest.json'), pkg: read('package.json') };
}

/** The text of each generated file, by its path. */
export function generatedFiles({ manifest, pkg }) {
  const tree = commandTree(manifest, pkg);
  const notice = '# Written by `npm run generate`. Do not edit.';
  return {
    ...manPages(tree, manifest.overview, pkg.version),
    'completions/x1.bash': `${notice}\n${bashCompletion(tree)}`,
    'completions/_x1': `#compdef x1\n${notice}\n${zshCompletion(tree)}`,
    'completions/x1.fish': `${notice}\n${fishCompletion(tree)}`,
  };
}

export function manPagesOf(files) {
  return Object.keys(files)
    .filter((path) => path.startsWith('man/'))
    .sort();
}
