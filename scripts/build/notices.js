// Bundling copies other people's code into dist/, and their licences ask that their notices go with it.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

function notice(folder) {
  const { name, version, license } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice|copying)/i.test(file));
  const texts = files.map((file) => readFileSync(join(folder, file), 'utf8').trim());
  return [`${name} ${version} (${license})`, ...(texts.length ? texts : ['The package has no licence file.'])].join(
    '\n\n',
  );
}

/** The licence texts of every package that esbuild read. */
export function notices(root, inputs) {
  const folders = inputs.flatMap((file) => file.match(/^.*node_modules\/(?:@[^/]+\/)?[^/]+/) ?? []);
  const texts = [...new Set(folders)].sort().map((folder) => notice(join(root, folder)));
  return `${['x1 includes code from these packages.', ...texts].join(`\n\n${'-'.repeat(80)}\n`)}\n`;
}
