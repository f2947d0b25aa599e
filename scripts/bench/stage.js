import { fileURLToPath } from 'node:url';
import { RepoStore, TOKEN } from '../../test/support/forge.js';
import { until } from '../../test/support/world.js';

/** Starts a forge and registers it as `work`. The world's own git reaches it directly, with the `store` helper. */
export async function setStage(world) {
  const forge = new RepoStore(world.path('forge'));
  const script = fileURLToPath(new URL('forge-process.js', import.meta.url));
  const { child, seen } = world.start(process.execPath, [script, forge.dir], { keepStdin: true });
  world.cleanUps.push(() => child.stdin.end());
  forge.url = (await until(() => seen.stdout)).trim();
  world.write('home/.git-credentials', `${forge.url.replace('//', `//x-access-token:${TOKEN}@`)}\n`);
  await world.must('git config --global credential.helper store; git config --global gc.auto 0');
  await world.ok(`forge add work --kind git --url ${forge.url} --token-stdin`, { input: TOKEN });
  return forge;
}
