// A forge whose repos each count their own traffic, for the tests of the cache.
import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { afterAll } from 'vitest';
import { basicCredential, httpBackend, startForge, TOKEN } from './forge.js';
import { World } from './world.js';

const GUEST_TOKEN = 'guest-secret-4b8d2e6a';

/** Every object that a repository stores, reachable or not. */
export const objectsIn = (dir) =>
  execFileSync('git', ['-C', dir, 'cat-file', '--batch-all-objects', '--batch-check=%(objectname)'], {
    encoding: 'utf8',
  })
    .split('\n')
    .filter(Boolean);

export async function cacheWorld() {
  const world = new World();
  afterAll(() => world.close());
  const forge = await world.use(startForge(world.path('forge')));
  await world.ok(`forge add work --kind git --url ${forge.url} --token-stdin`, { input: TOKEN });
  const log = world.path('programs');
  const realGit = await world.must('command -v git');
  world.write('noting/git', `#!/bin/sh\necho "$1" >> ${log}\nexec ${realGit} "$@"\n`, 0o755);
  const repos = [];
  let folders = 0;
  let bytes = 0;

  const isAbout = ({ url }, name) => url.replace('.git/', '/').startsWith(`/${name}/`);
  const isPlain = ({ headers }) => 'x-plain' in headers;
  forge.intercept = async (request, response) => {
    const repo = repos.find(({ name }) => isAbout(request, name));
    if (!repo || isPlain(request)) return false;
    const write = response.write.bind(response);
    response.write = (chunk) => {
      bytes += chunk.length;
      return write(chunk);
    };
    if (basicCredential(request).password !== GUEST_TOKEN) return repo.intercept?.(request, response);
    httpBackend(world.path('guest'), request, response);
    return true;
  };

  const stores = (kind) =>
    (existsSync(world.path('state/cache/v1')) ? readdirSync(world.path('state/cache/v1')) : [])
      .filter((name) => name.startsWith(`${kind}-`))
      .map((name) => world.path('state/cache/v1', name));

  /** With an agent of its own, which has it attached under `limits`. */
  async function newRepo(limits = '') {
    const agent = `r${repos.length}`;
    const name = `acme/${agent}`;
    const url = `${forge.url}/${name}.git`;
    const plainGit = `git -c http.extraHeader='x-plain: 1' -c http.extraHeader='Authorization: Basic ${btoa(`x:${TOKEN}`)}'`;
    const repo = {
      agent,
      name,
      url,
      /** @type {Function | undefined} */
      intercept: undefined,
      requests: () => forge.requests.filter((each) => isAbout(each, name) && !isPlain(each)),
      downloads: () => repo.requests().filter((each) => each.url.endsWith('/git-upload-pack')).length,
      mirror: () => stores('mirror').find((store) => readFileSync(`${store}/x1-repo`, 'utf8').endsWith(name)) ?? '',
      limit: (more) => world.ok(`attachment set ${name} --agent ${agent} ${more}`),

      /** Runs a script in a person's clone, and pushes all that it made. */
      change: (script) =>
        world.must(`git clone -q ${forge.gitDir(name)} person/${++folders}; cd person/${folders}; ${script}
          git push -q origin 'refs/heads/*' 'refs/tags/*' 'refs/notes/*'`),

      async plainClone() {
        const dir = world.path(`plain/${++folders}`);
        await world.must(`${plainGit} clone -q ${url} ${dir}`);
        return dir;
      },

      /** Runs a session in a new workspace, and tells what that took. */
      async workspace(as = agent, script = 'true', env = {}) {
        const dir = world.path(`ws/${++folders}`);
        const [sent, asked] = [bytes, repo.requests().length];
        rmSync(log, { force: true });
        const session = await world.ok(
          ['run', '--agent', as, '--dir', dir, '--', 'sh', '-ec', `echo $SESSION_ID; ${script}`],
          {
            env: { PATH: `${world.path('noting')}:${world.env.PATH}`, ...env },
          },
        );
        const programs = readFileSync(log, 'utf8').split('\n');
        return {
          dir: `${dir}/${agent}`,
          session,
          programs,
          bytes: bytes - sent,
          requests: repo.requests().length - asked,
        };
      },

      /** An agent with another account, from which the forge hides a ref. */
      async asGuest(hidden) {
        const copy = world.path(`guest/${name}.git`);
        await world.must(
          `git clone -q --mirror ${forge.gitDir(name)} ${copy}; git -C ${copy} config transfer.hideRefs ${hidden}`,
        );
        await world.ok(`forge add guest --kind git --url ${forge.url} --token-stdin`, { input: GUEST_TOKEN });
        await world.ok('agent create guest');
        await world.ok(`attachment add ${name} --agent guest --forge guest`);
        return 'guest';
      },
    };
    repos.push(repo);
    forge.create(name);
    await world.ok(`agent create ${agent}`);
    await world.ok(`attachment add ${name} --agent ${agent} --forge work --branch HEAD ${limits}`.trim());
    return repo;
  }

  return { world, forge, newRepo, stores };
}
