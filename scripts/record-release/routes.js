import { mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { build } from 'esbuild';

const APPS = `
  export { emulatorApp as emulator } from './src/emulator/app.ts';
  export { sidecarRoutes as sidecar } from './src/sidecar/routes.ts';
`;

/** Stands in for whatever the routes are made with. None of them is called. */
const anything = new Proxy(() => {}, { get: () => anything, apply: () => anything });

/** The routes of the two servers, as their routers list them. No server does that, so this loads the checkout's source. */
export async function routesOf(checkout) {
  const dir = mkdtempSync(join(tmpdir(), 'x1-routes-'));
  try {
    const outfile = join(dir, 'apps.cjs');
    await build({
      stdin: { contents: APPS, resolveDir: checkout },
      outfile,
      bundle: true,
      platform: 'node',
      external: ['libsql', 'pg', 'keytar'],
      logLevel: 'error',
    });
    const listed = (makeApp) =>
      makeApp(anything, anything)
        .routes.filter(({ method, path }) => method !== 'ALL' && !path.endsWith('*'))
        .map(({ method, path }) => `${method} ${path.replace(/\{.*?\}(?=\/|$)/g, '')}`);
    const apps = Object.entries(createRequire(import.meta.url)(outfile));
    return Object.fromEntries(apps.map(([server, makeApp]) => [server, [...new Set(listed(makeApp))]]));
  } finally {
    rmSync(dir, { recursive: true });
  }
}
