// A module hook, since the stand-in for GitHub has a TypeScript file, which Node 20 cannot load itself.
import { readFileSync } from 'node:fs';
import { transformSync } from 'esbuild';

export function load(url, context, next) {
  if (!url.endsWith('.ts')) return next(url, context);
  const { code } = transformSync(readFileSync(new URL(url), 'utf8'), { loader: 'ts' });
  return { format: 'module', source: code, shortCircuit: true };
}
