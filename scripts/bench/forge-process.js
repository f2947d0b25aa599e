// The benchmark waits for git synchronously, so the forge needs a process of its own.
import { readFileSync } from 'node:fs';
import { setImmediate as nextLoop } from 'node:timers/promises';
import { startForge } from '../../test/support/forge.js';

const [dir, key, cert] = process.argv.slice(2);
const forge = await startForge(dir, { tls: key && { key: readFileSync(key), cert: readFileSync(cert) } });
// As nginx does, which stands before most forges. Node's own is five seconds.
forge.server.keepAliveTimeout = 75_000;
let queue = Promise.resolve();
// Node accepts one connection each turn of its loop. A turn that started git for every request would starve new ones.
forge.intercept = () => {
  forge.requests.length = 0;
  queue = queue.then(() => nextLoop());
  return queue;
};
console.log(forge.url);
process.stdin.on('end', () => process.exit()).resume();
