// Usage: npm run bench [-- NAME[:ROW,ROW]...]. Exits 1 when a target is missed.
// docs/contributor/benchmarks.md has the method.

import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { World } from '../../test/support/world.js';
import { setStage } from './stage.js';

const shared = ['run', 'measure', 'stage', 'forge-process', 'relay-process'];
const all = readdirSync(import.meta.dirname)
  .map((file) => file.replace(/\.js$/, ''))
  .filter((name) => !shared.includes(name));

function mustBeAmong(known, name, what) {
  if (known.includes(name)) return;
  console.error(`There is no ${what} "${name}".${known.length > 0 ? ` Choose from: ${known.join(', ')}` : ''}`);
  process.exit(2);
}

const chosen = [];
for (const word of process.argv.length > 2 ? process.argv.slice(2) : all) {
  const [name, ...rows] = word.split(/[:,]/);
  mustBeAmong(all, name, 'benchmark');
  const bench = await import(`./${name}.js`);
  const known = Object.keys(bench.rows ?? {});
  for (const row of rows) mustBeAmong(known, row, `${name} row`);
  chosen.push({ bench, rows: rows.length > 0 ? rows : known });
}

const git = execFileSync('git', ['--version'], { encoding: 'utf8' }).trim();
console.log(`${availableParallelism()} cores of ${cpus()[0].model}, Node ${process.version}, ${git}\n`);
for (const { bench, rows } of chosen) {
  const world = new World();
  try {
    await bench.default(world, await setStage(world, bench.stage), rows);
  } finally {
    await world.close();
  }
}
