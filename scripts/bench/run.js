// Usage: npm run bench [-- NAME...]. Exits 1 when a target is missed. docs/benchmarks.md has the method.

import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { World } from '../../test/support/world.js';
import { setStage } from './stage.js';

const shared = ['run', 'measure', 'stage', 'forge-process'];
const all = readdirSync(import.meta.dirname)
  .map((file) => file.replace(/\.js$/, ''))
  .filter((name) => !shared.includes(name));
const chosen = process.argv.length > 2 ? process.argv.slice(2) : all;
const unknown = chosen.find((name) => !all.includes(name));
if (unknown) {
  console.error(`There is no benchmark "${unknown}". Choose from: ${all.join(', ')}`);
  process.exit(2);
}

const git = execFileSync('git', ['--version'], { encoding: 'utf8' }).trim();
console.log(`${availableParallelism()} cores of ${cpus()[0].model}, Node ${process.version}, ${git}\n`);
for (const name of chosen) {
  const world = new World();
  try {
    await (await import(`./${name}.js`)).default(world, await setStage(world));
  } finally {
    await world.close();
  }
}
