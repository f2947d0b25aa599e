// One running session in which each test gets a repo of its own, with its own path rules.
import { readdirSync, readFileSync } from 'node:fs';
import { commit, setUpExample } from './forge.js';
import { rawRequest } from './http.js';
import { Shell } from './world.js';

export const noPathRules = { read_only_paths: [], paths_write: [], paths_read: [], deny: [] };

/** A shell command that makes one commit for each file. */
export const commits = (...files) => files.map((file) => commit(file)).join('; ');

export const packet = (text) => `${(text.length + 4).toString(16).padStart(4, '0')}${text}`;

export async function setUpPathRules(world) {
  const forge = await setUpExample(world);
  const [[{ installation_id }]] = await Promise.all([
    world.json('forge list'),
    world.ok('policy remove deny_push_main'),
  ]);
  const agent = await world.session('--agent builder --dir ws');
  let count = 0;

  async function call(method, agentName, path, body) {
    const { agents } = (await world.api('GET', '/api/workspaces/local/agents')).body;
    const { id } = agents.find(({ slug }) => slug === agentName);
    const answer = await world.api(method, `/api/workspaces/local/agents/${id}/repos${path}`, body);
    if (answer.status >= 300) throw new Error(`${method} gave ${answer.status}: ${JSON.stringify(answer.body)}`);
  }

  /** `history` is a script that a person with full access runs in an empty repo. All its refs are pushed. */
  async function newRepo(limits, history) {
    const name = `acme/repo${++count}`;
    forge.create(name, { commits: 0 });
    const repo = {
      name,
      url: `${forge.url}/${name}.git`,
      gitDir: forge.gitDir(name),
      person: new Shell(world.env, world.path(`person${count}`)),
      git: (...args) => forge.git(name, ...args),
      refs: () => forge.refs(name),
      attach: (agentName, rules) =>
        call('POST', agentName, '', { repo_full_name: name, installation_id, allow_push: true, ...rules }),
      limit: (rules) => call('PATCH', 'builder', `/${name}`, { ...noPathRules, ...rules }),
      /** Asks the gateway as the agent, with a request that git itself would not make. */
      async post(path, body, headers) {
        const { status, text } = await rawRequest(
          agent.env.SIDECAR_URL,
          `/git/http/${forge.host}/${name}.git/${path}`,
          {
            method: 'POST',
            body,
            headers: {
              authorization: `Bearer ${agent.env.X1_SESSION_KEY}`,
              'content-type': `application/x-${path}-request`,
              ...headers,
            },
          },
        );
        return `${status} ${text}`;
      },
      sendPack(command, packFile) {
        const head = Buffer.from(`${packet(`${command}\0 report-status`)}0000`);
        return repo.post('git-receive-pack', Buffer.concat([head, readFileSync(packFile)]));
      },
      /** A shell of the agent's, in a new clone. */
      async clone(flags = '', session = agent) {
        const dir = world.path(`clone${++count}`);
        await session.must(`git clone -q ${flags} ${repo.url} ${dir}`);
        return new Shell(session.env, dir);
      },
    };
    const { dir } = repo.person;
    await repo.attach('builder', limits);
    if (history) {
      await world.must(`git init -q ${dir}; cd ${dir}; git remote add origin ${repo.gitDir}; ${history}
        git push -q origin 'refs/*:refs/*'; git checkout -q main; git branch -qu origin/main`);
    }
    return repo;
  }

  const stores = (kind) =>
    readdirSync(world.path('state/cache/v1'))
      .filter((name) => name.startsWith(`${kind}-`))
      .map((name) => world.path('state/cache/v1', name));

  return { forge, agent, newRepo, stores };
}
