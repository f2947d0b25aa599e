// Writes the files that bin/bundle.js reads.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { Script } from 'node:vm';

/** V8 compiles a function at its first call. Without that, the cache holds them all, and no command has to be run. */
function compileWhole(sources) {
  setFlagsFromString('--no-lazy');
  const scripts = sources.map(({ name, source }) => new Script(source, { filename: `x1/${name}` }));
  // A cache is accepted only under the flags that it was saved with.
  setFlagsFromString('--lazy');
  return scripts.map((script) => script.createCachedData());
}

/** Where each part starts in the parts joined, and its length. */
function placesOf(parts) {
  let end = 0;
  return parts.map(({ length }) => {
    end += length;
    return [end - length, length];
  });
}

export function pack(dist, modules, commands) {
  const sources = modules.map(([name, code]) => ({
    name,
    source: `// ${name}\n(function(exports,require,module,__filename,__dirname){${code}});\n`,
  }));
  const texts = sources.map(({ source }) => Buffer.from(source));
  const caches = compileWhole(sources);
  const [inBundle, inCache] = [placesOf(texts), placesOf(caches)];
  const places = sources.map(({ name }, at) => [name, [...inBundle[at], ...inCache[at]]]);
  writeFileSync(join(dist, 'bundle.js'), Buffer.concat(texts));
  writeFileSync(join(dist, `${process.platform}-${process.arch}-${process.versions.v8}.cache`), Buffer.concat(caches));
  writeFileSync(join(dist, 'index.json'), JSON.stringify({ commands, modules: Object.fromEntries(places) }));
}
