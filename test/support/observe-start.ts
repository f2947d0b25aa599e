import { readFileSync } from 'node:fs';
import { cli, type World } from './world.js';

export interface Start {
  code: number;
  output: string;
  modules: { name: string; length: number; isCached: boolean }[];
  builtIns: string[];
  requests: string[];
}

const observer = `const requests = [];
  require('node:diagnostics_channel').subscribe('http.client.request.start', ({ request }) => requests.push(request.path));
  process.on('exit', () => {
    const { loaded } = require(require('node:path').join(process.argv[1], '../bundle.js'));
    const modules = [...loaded].map(([name, { length, isCached }]) => ({ name, length, isCached }));
    const builtIns = process.moduleLoadList.map((line) => line.replace('NativeModule ', ''));
    require('node:fs').writeFileSync(process.env.SEEN, JSON.stringify({ modules, builtIns, requests }));
  });`;

/** Runs x1, and tells what it loaded and which requests it made. */
export async function observe(world: World, line: string, { program = cli, env = {} } = {}): Promise<Start> {
  const SEEN = world.path('seen.json');
  const args = ['--require', world.write('observer.cjs', observer), program, ...line.split(' ')];
  const { code, output } = await world.start(process.execPath, args, { env: { SEEN, ...env } }).done;
  return { code, output, ...JSON.parse(readFileSync(SEEN, 'utf8')) };
}
