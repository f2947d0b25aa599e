// Loads the modules that the build has packed into dist/bundle.js, with V8's compiled code for them where it fits.
// Both files stay open, so a process that outlives an upgrade goes on with the version that it started with.
const { existsSync, openSync, readFileSync, readSync } = require('node:fs');
const { join } = require('node:path');
const { Script } = require('node:vm');

const dist = join(__dirname, '..', 'dist');
const index = JSON.parse(readFileSync(join(dist, 'index.json'), 'utf8'));
const sources = openSync(join(dist, 'bundle.js'));
// V8 does not check the platform, and a package may be installed on another one than it was built on.
const cachePath = join(dist, `${process.platform}-${process.arch}-${process.versions.v8}.cache`);
const cache = existsSync(cachePath) ? openSync(cachePath) : undefined;
const loaded = new Map();
let scratch = Buffer.allocUnsafe(256 * 1024);

/** Valid until the next read. Touching new memory for each module would cost more than reading it. */
function read(file, start, length) {
  if (length > scratch.length) scratch = Buffer.allocUnsafe(length);
  return scratch.subarray(0, readSync(file, scratch, 0, length, start));
}

/** A module of the bundle, or else one of Node or of node_modules. */
function load(name) {
  if (loaded.has(name)) return loaded.get(name).exports;
  if (!Object.hasOwn(index.modules, name)) return require(name);
  const [start, length, cacheStart, cacheLength] = index.modules[name];
  const script = new Script(read(sources, start, length).toString(), {
    filename: `x1/${name}`,
    cachedData: cache === undefined ? undefined : read(cache, cacheStart, cacheLength),
  });
  const module = { exports: {}, length, isCached: script.cachedDataRejected === false };
  loaded.set(name, module);
  try {
    script.runInThisContext()(module.exports, load, module, __filename, __dirname);
  } catch (error) {
    loaded.delete(name);
    throw error;
  }
  return module.exports;
}

/** The class of the command with that id, such as `attachment:list`. */
const loadCommand = (id) => (Object.hasOwn(index.commands, id) ? load(index.commands[id]).default : undefined);

module.exports = { build: index.build, commandIds: Object.keys(index.commands), load, loadCommand, loaded };
