// Usage: node scripts/record-release.js CHECKOUT
// Records what the release that is built in CHECKOUT offers and writes, for the tests in test/compatibility.
import { existsSync, mkdirSync, rmSync } from 'node:fs';
import { register } from 'node:module';
import { join, resolve } from 'node:path';
import { commandsOf } from '../test/compatibility/support/commands.js';
import { packageOf } from '../test/compatibility/support/packaging.js';
import { readJson, releasesDir } from '../test/compatibility/support/releases.js';
import { schemasOf } from '../test/compatibility/support/schemas.js';
import { routesOf } from './record-release/routes.js';
import { hideHostName, saveStored } from './record-release/stored.js';
import { writeJson } from './record-release/write.js';

function stop(message) {
  console.error(message);
  process.exit(2);
}

/** The commands that take --json, and that the tour never gives it to under any of their names. */
function missedCommands(checkout, notes) {
  const lines = Object.keys(notes).filter((line) => line.endsWith(' --json'));
  const isOnTour = (id) => lines.some((line) => line.includes(`x1 ${id.replaceAll(':', ' ')} `));
  return Object.values(readJson(join(checkout, 'oclif.manifest.json')).commands)
    .filter(({ id, flags, aliases, hiddenAliases }) => flags.json && ![id, ...aliases, ...hiddenAliases].some(isOnTour))
    .map(({ id }) => id);
}

const checkout = process.argv[2] && resolve(process.argv[2]);
if (!checkout || !existsSync(join(checkout, 'oclif.manifest.json')))
  stop('Give the folder of a release in which `npm ci` has run: node scripts/record-release.js CHECKOUT');
const folder = join(releasesDir, readJson(join(checkout, 'package.json')).version);
if (existsSync(folder)) stop(`${folder} exists. To record that version again, delete it first.`);

register('./record-release/load-typescript.js', import.meta.url);
const { takeTour } = await import('../test/compatibility/tour/index.js');

mkdirSync(folder, { recursive: true });
try {
  const routes = await routesOf(checkout);
  const notes = await takeTour(checkout, routes, {
    prepare: hideHostName,
    whenFull: (stage) => saveStored(stage, folder),
  });
  const missed = missedCommands(checkout, notes);
  if (missed.length > 0) throw new Error(`Add these to test/compatibility/tour, with --json: ${missed.join(', ')}`);
  writeJson(join(folder, 'tour.json'), notes, 2);
  writeJson(join(folder, 'routes.json'), routes, 2);
  writeJson(join(folder, 'commands.json'), commandsOf(checkout), 3);
  writeJson(join(folder, 'packaging.json'), packageOf(checkout), 1);
  writeJson(join(folder, 'schemas.json'), schemasOf(checkout), 2);
  console.log(`Recorded ${folder}`);
} catch (error) {
  rmSync(folder, { recursive: true });
  throw error;
}
