import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { RepoStore, TOKEN } from '../../test/support/forge.js';
import { makeCertificates } from '../../test/support/network.js';

/**
 * Starts a forge and registers it as `work`. The world's own git reaches it directly, with the `store` helper.
 * A `distant` one stands behind TLS and a slow network, and `takeCounts()` tells what has crossed that since last asked.
 */
export async function setStage(world, { distant = false } = {}) {
  const forge = new RepoStore(world.path('forge'));
  const pki = distant && (await makeCertificates(world));
  const tls = pki ? [pki.path('server.key'), pki.path('server.pem')] : [];
  forge.url = await startProcess(world, 'forge-process.js', [forge.dir, ...tls]).read();
  if (pki) {
    const relay = startProcess(world, 'relay-process.js', [new URL(forge.url).port]);
    forge.url = `https://127.0.0.1:${await relay.read()}`;
    forge.takeCounts = async () => JSON.parse(await relay.ask());
    await world.must(`git config --global http.sslCAInfo ${pki.path('ca.pem')}`);
  }
  world.write('home/.git-credentials', `${forge.url.replace('//', `//x-access-token:${TOKEN}@`)}\n`);
  await world.must('git config --global credential.helper store; git config --global gc.auto 0');
  const trust = pki ? ` --ca-file ${pki.path('ca.pem')}` : '';
  await world.ok(`forge add work --kind git --url ${forge.url} --token-stdin${trust}`, { input: TOKEN });
  return forge;
}

function startProcess(world, script, args) {
  const { child } = world.start(process.execPath, [join(import.meta.dirname, script), ...args], { keepStdin: true });
  world.cleanUps.push(() => child.stdin.end());
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const read = async () => (await lines.next()).value;
  const ask = () => {
    child.stdin.write('\n');
    return read();
  };
  return { read, ask };
}
