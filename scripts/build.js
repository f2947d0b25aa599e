// Bundles src/ and its libraries into dist/, and writes the oclif manifest.
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, posix, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { notices } from './build/notices.js';
import { bundleOclif, OCLIF } from './build/oclif.js';
import { pack } from './build/pack.js';
import { bundleSources } from './build/sources.js';

const root = fileURLToPath(new URL('..', import.meta.url));
const dist = join(root, 'dist');
const { dependencies, optionalDependencies } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

const commands = readdirSync(join(root, 'src/commands'), { recursive: true })
  .filter((file) => file.endsWith('.ts'))
  .map((file) => `commands/${file.replaceAll(sep, '/').slice(0, -3)}`);
const idOf = (command) => command.replace(/^commands\/|\/index$/g, '').replaceAll('/', ':');

const entries = {
  main: 'src/cli/main.ts',
  helper: 'src/helper/main.ts',
  transport: 'src/launch/git/transport/main.ts',
  guardian: 'src/launch/sandbox/git/guardian.ts',
  ...Object.fromEntries(commands.map((command) => [command, `src/${command}.ts`])),
};
// An entry gets a chunk of its own. Every command prints, and few of them paint. Few sessions call a JSON route.
const keptApart = { chalk: 'chalk', hono: 'hono' };
const bundles = await Promise.all([
  bundleSources(root, { ...entries, ...keptApart }, [
    OCLIF,
    ...Object.keys({ ...dependencies, ...optionalDependencies }),
  ]),
  bundleOclif(root),
]);

rmSync(dist, { recursive: true, force: true });
// Node and oclif start an entry by its file.
for (const name of Object.keys(entries)) {
  const loader = posix.relative(posix.dirname(`/dist/${name}`), '/bin/bundle.js');
  mkdirSync(dirname(join(dist, name)), { recursive: true });
  writeFileSync(join(dist, `${name}.js`), `module.exports = require('${loader}').load('${name}');\n`);
}
const modules = bundles.flatMap((bundle) => bundle.modules);
const inputs = bundles.flatMap((bundle) => bundle.inputs);
pack(dist, modules, Object.fromEntries(commands.map((command) => [idOf(command), command])));
writeFileSync(join(dist, 'package.json'), '{ "type": "commonjs" }\n');
writeFileSync(join(dist, 'THIRD-PARTY-NOTICES.txt'), notices(root, inputs));

const manifest = await createRequire(import.meta.url)(join(dist, 'main.js')).createManifest(root);
writeFileSync(join(root, 'oclif.manifest.json'), JSON.stringify(manifest));
