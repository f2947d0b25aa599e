// Usage: node scripts/record-release.js CHECKOUT
// Records what the release that is built in CHECKOUT offers and writes, for the tests in test/compatibility.
import { mkdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { commandsOf } from '../test/compatibility/support/commands.js';
import { packageOf } from '../test/compatibility/support/package.js';
import { readJson, releasesDir } from '../test/compatibility/support/releases.js';
import { writeJson } from './record-release/write.js';

const release = resolve(process.argv[2]);
const folder = join(releasesDir, readJson(join(release, 'package.json')).version);
mkdirSync(folder, { recursive: true });
writeJson(join(folder, 'commands.json'), commandsOf(release), 3);
writeJson(join(folder, 'packaging.json'), packageOf(release), 1);
