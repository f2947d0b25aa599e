// What a built x1 offers as files.
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { readJson } from './releases.js';

export function packageOf(root) {
  const { name, bin, exports = {}, engines } = readJson(join(root, 'package.json'));
  const files = ['completions', 'schemas'].flatMap((folder) =>
    readdirSync(join(root, folder)).map((file) => `${folder}/${file}`),
  );
  const bins = Object.keys(bin).filter((program) => existsSync(join(root, bin[program])));
  return { name, bins, exports: Object.keys(exports), node: engines.node, files };
}
