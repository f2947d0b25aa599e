// Usage: node parse-lines.cjs ROOT LINES_FILE
// Gives each command line to the binary of the x1 at ROOT, all in this one process, and stops each command once it has
// parsed its line. Prints what became of each.
const { once } = require('node:events');
const { readFileSync } = require('node:fs');
const { join } = require('node:path');

const [root, linesFile] = process.argv.slice(2);
const binary = join(root, 'bin/x1.js');
let outcome;

async function parseOnly() {
  const { args, flags } = await this.parse(this.ctor);
  outcome.id = this.ctor.id;
  outcome.args = Object.values(args);
  outcome.flags = flags;
}

async function main() {
  for (const { relativePath } of Object.values(require(join(root, 'oclif.manifest.json')).commands)) {
    require(join(root, ...relativePath)).default.prototype.run = parseOnly;
  }
  for (const emitter of [process, process.stdout, process.stderr]) emitter.setMaxListeners(0);
  const { write } = process.stderr;
  process.stderr.write = (text) => {
    outcome.stderr += text;
    return true;
  };
  const outcomes = [];
  for (const words of JSON.parse(readFileSync(linesFile, 'utf8'))) {
    outcome = { stderr: '' };
    process.argv = [process.execPath, binary, ...words];
    delete require.cache[binary];
    require(binary);
    // The binary gives no promise to wait for, so its end is when nothing is left to do.
    setImmediate(() => {});
    await once(process, 'beforeExit');
    outcomes.push(outcome);
  }
  process.stderr.write = write;
  process.exitCode = 0;
  console.log(JSON.stringify(outcomes));
}

main();
