// What each release offered and wrote, as scripts/record-release.js has recorded it.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../../support/world.js';

export const releasesDir = join(root, 'test/fixtures/releases');
export const readJson = (file) => JSON.parse(readFileSync(file, 'utf8'));

export const releases = () =>
  readdirSync(releasesDir).map((version) => ({
    version,
    path: (name) => join(releasesDir, version, name),
    read: (name) => readJson(join(releasesDir, version, name)),
  }));
