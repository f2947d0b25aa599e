// Keeps oclif's files apart, so that running a command loads its parser, and not its help, plugins and config.
import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, relative, sep } from 'node:path';
import { build } from 'esbuild';
import { withLazyImports } from './lazy.js';

export const OCLIF = '@oclif/core';
const { resolve } = createRequire(import.meta.url);
const lib = dirname(resolve(OCLIF));

const nameOf = (folder, file) => [OCLIF, ...relative(folder, file).split(sep)].join('/').replace(/(\/index)?\.js$/, '');

const fileByFile = {
  name: 'file-by-file',
  setup(bundler) {
    bundler.onResolve({ filter: /^\./ }, ({ path, importer, resolveDir }) =>
      importer.startsWith(lib) ? { path: nameOf(lib, resolve(join(resolveDir, path))), external: true } : undefined,
    );
    bundler.onLoad({ filter: /@oclif[\\/]core[\\/]lib[\\/]/ }, ({ path }) => ({
      contents: withLazyImports(readFileSync(path, 'utf8'))
        // npm checks `engines` on install; oclif would load semver to do it again on every start.
        .replace(/^function checkNodeVersion\(\) \{$.*?^\}$|^checkNodeVersion\(\);$/gms, '')
        .replace(
          /^exports\.(\w+) = __importStar\((require\(".+"\))\);$/gm,
          'Object.defineProperty(exports, "$1", { get: () => $2 });',
        ),
    }));
  },
};

/** oclif's modules by name, as CommonJS, and the files that went into them. */
export async function bundleOclif(root) {
  const files = readdirSync(lib, { recursive: true }).filter((file) => file.endsWith('.js'));
  const { outputFiles, metafile } = await build({
    absWorkingDir: root,
    entryPoints: files.map((file) => join(lib, file)),
    outbase: lib,
    outdir: root,
    bundle: true,
    minify: true,
    format: 'cjs',
    platform: 'node',
    target: 'node20',
    supported: { 'dynamic-import': false },
    external: ['typescript'],
    plugins: [fileByFile],
    metafile: true,
    write: false,
  });
  return {
    modules: outputFiles.map(({ path, text }) => [nameOf(root, path), text]),
    inputs: Object.keys(metafile.inputs),
  };
}
