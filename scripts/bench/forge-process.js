// The benchmark waits for git synchronously, so the forge needs a process of its own.
import { startForge } from '../../test/support/forge.js';

const forge = await startForge(process.argv[2]);
forge.intercept = () => {
  forge.requests.length = 0;
};
console.log(forge.url);
process.stdin.on('end', () => process.exit()).resume();
