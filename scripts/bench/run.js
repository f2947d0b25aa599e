// Usage: npm run bench [-- NAME[:ROW,ROW]...]. Exits 1 when a target is missed.
// docs/contributor/benchmarks.md has the method.

import { execFileSync, spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { join } from 'node:path';

const shared = ['run', 'run-one', 'measure', 'stage', 'forge-process', 'relay-process'];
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
  const known = Object.keys((await import(`./${name}.js`)).rows ?? {});
  for (const row of rows) mustBeAmong(known, row, `${name} row`);
  chosen.push([name, ...(rows.length > 0 ? rows : known)]);
}

const git = execFileSync('git', ['--version'], { encoding: 'utf8' }).trim();
console.log(`${availableParallelism()} cores of ${cpus()[0].model}, Node ${process.version}, ${git}\n`);
// Starting a program takes longer the more memory its parent has. What one benchmark left would add to both sides of
// the next, and pull its ratios towards 1.
for (const words of chosen) {
  const { status } = spawnSync(process.execPath, [join(import.meta.dirname, 'run-one.js'), ...words], {
    stdio: 'inherit',
  });
  if (status !== 0) process.exitCode = 1;
}
