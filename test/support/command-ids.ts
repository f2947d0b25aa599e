import { readdirSync } from 'node:fs';

/** As the build finds them, so that a test needs no build. */
export const commandIds = readdirSync(new URL('../../src/commands', import.meta.url), { recursive: true })
  .map(String)
  .filter((file) => file.endsWith('.ts'))
  .map((file) => file.replace(/(\/index)?\.ts$/, '').replaceAll('/', ':'));
