// Bundles src/ into one module an entry, with shared chunks.
import { readFileSync } from 'node:fs';
import { extname, join, posix, relative, sep } from 'node:path';
import { build, transform } from 'esbuild';
import { withLazyImports, withLazySchemas } from './lazy.js';

/** `import text from './file?raw'` gives the review page's script and styles, compiled for a browser. */
const browserText = {
  name: 'browser-text',
  setup(bundler) {
    bundler.onLoad({ filter: /[\\/]browser[\\/][^\\/]+\.(ts|css)$/ }, async ({ path, suffix }) => {
      if (suffix !== '?raw') return undefined;
      const loader = extname(path).slice(1);
      const { code } = await transform(readFileSync(path, 'utf8'), { loader, minify: true, target: 'es2022' });
      return { contents: code, loader: 'text' };
    });
  },
};

/** esbuild defines a chunk's exports, and then copies each of them. */
const copiedExports = /^module\.exports = __toCommonJS\((\w+)\);$/m;
const ownExports = 'module.exports = Object.defineProperty($1, "__esModule", { value: true });';

/** The chunks that hold a file which another chunk imports for its effects alone, and so has no first use to wait for. */
function chunksWithEffects(root, { inputs, outputs }) {
  const chunkOf = (file) => Object.keys(outputs).find((chunk) => outputs[chunk].inputs[file]?.bytesInOutput);
  return Object.entries(inputs).flatMap(([file, { format, imports }]) => {
    const text = format === 'esm' && imports.length > 0 ? readFileSync(join(root, file), 'utf8') : '';
    const bare = [...text.matchAll(/^import\s*['"](.+?)['"]/gm)].map(([, specifier]) => specifier);
    return imports
      .filter(({ original }) => bare.includes(original))
      .map(({ path }) => chunkOf(path))
      .filter((chunk) => chunk && chunk !== chunkOf(file))
      .map((chunk) => chunk.replace(/\.js$/, ''));
  });
}

/** The modules by name, as CommonJS, and the files that went into them. `entries` has a file for each name. */
export async function bundleSources(root, entries, external) {
  const { outputFiles, metafile } = await build({
    absWorkingDir: root,
    entryPoints: entries,
    outdir: root,
    chunkNames: 'chunks/[name]-[hash]',
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    target: 'node20',
    external,
    plugins: [browserText],
    metafile: true,
    write: false,
  });

  const eager = chunksWithEffects(root, metafile);
  const nameOf = (path) => relative(root, path).replaceAll(sep, '/').replace(/\.js$/, '');
  const names = new Set(outputFiles.map(({ path }) => nameOf(path)));
  // esbuild splits only ES modules, which cannot be loaded at their first use, so each chunk is converted.
  const convert = async ({ path, text }) => {
    const name = nameOf(path);
    const { code } = await transform(text, {
      format: 'cjs',
      supported: { 'dynamic-import': false },
      define: { 'import.meta.url': '__filename' },
    });
    const linked = code.replace(/\brequire\("(\.[^"]+)\.js"\)/g, (call, route) => {
      const target = posix.join(posix.dirname(name), route);
      return names.has(target) ? `require("${target}")` : call;
    });
    const { code: lazy, define } = withLazySchemas(linked.replace(copiedExports, ownExports));
    const options = { format: 'cjs', minify: true, treeShaking: true, define };
    return [name, (await transform(withLazyImports(lazy, eager), options)).code];
  };
  return { modules: await Promise.all(outputFiles.map(convert)), inputs: Object.keys(metafile.inputs) };
}
