// Writes the files that bin/bundle.js reads.
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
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

/** Two builds of one version differ in their digest, and the later one counts as the newer. */
function describeBuild(root, texts) {
  const bin = readdirSync(join(root, 'bin'), { recursive: true })
    .sort()
    .map((name) => join(root, 'bin', name));
  const files = [join(root, 'package.json'), ...bin.filter((path) => statSync(path).isFile())].map((path) =>
    readFileSync(path),
  );
  const digest = createHash('sha256').update(Buffer.concat([...files, ...texts]));
  const { SOURCE_DATE_EPOCH } = process.env;
  return {
    version: JSON.parse(files[0]).version,
    build: digest.digest('hex').slice(0, 12),
    built_at: new Date(SOURCE_DATE_EPOCH ? SOURCE_DATE_EPOCH * 1000 : Date.now()).toISOString(),
  };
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
  const build = describeBuild(join(dist, '..'), texts);
  writeFileSync(join(dist, 'index.json'), JSON.stringify({ build, commands, modules: Object.fromEntries(places) }));
}
