// A git host: the real `git http-backend` behind Basic auth.
import { execFileSync, spawn } from 'node:child_process';
import { join } from 'node:path';
import { importHistory } from './history.js';
import { reply, serve } from './http.js';

export const TOKEN = 'forge-secret-7f3a9c1e5b';

const env = { PATH: process.env.PATH, GIT_CONFIG_GLOBAL: '/dev/null', GIT_CONFIG_NOSYSTEM: '1' };

/** Hands a request to `git http-backend` as a web server's CGI module would. */
export function httpBackend(projectRoot, request, response, { user = 'someone', url = request.url } = {}) {
  const [path, query = ''] = url.split('?');
  const child = spawn('git', ['http-backend'], {
    stdio: ['pipe', 'pipe', 'ignore'],
    env: {
      ...env,
      GIT_PROJECT_ROOT: projectRoot,
      GIT_HTTP_EXPORT_ALL: '1',
      REMOTE_USER: user,
      PATH_INFO: decodeURIComponent(path),
      QUERY_STRING: query,
      REQUEST_METHOD: request.method,
      CONTENT_TYPE: request.headers['content-type'],
      HTTP_CONTENT_ENCODING: request.headers['content-encoding'],
      HTTP_GIT_PROTOCOL: request.headers['git-protocol'],
    },
  });
  request.pipe(child.stdin).on('error', () => request.resume());
  response.on('close', () => {
    child.stdin.destroy();
    child.stdout.destroy();
  });
  let head = Buffer.alloc(0);
  child.stdout.on('data', function readHead(chunk) {
    head = Buffer.concat([head, chunk]);
    const end = head.indexOf('\r\n\r\n');
    if (end < 0) return;
    child.stdout.off('data', readHead);
    const lines = String(head.subarray(0, end)).split('\r\n');
    const { Status = '200', ...headers } = Object.fromEntries(lines.map((line) => line.split(/: (.*)/, 2)));
    response.writeHead(Number.parseInt(Status, 10), headers).write(head.subarray(end + 4));
    child.stdout.pipe(response);
  });
}

export function basicCredential(request) {
  const pair = Buffer.from(request.headers.authorization?.replace(/^Basic /, '') ?? '', 'base64').toString();
  const [username, password] = pair.split(/:(.*)/s, 2);
  return { username, password };
}

/** Bare repos in a folder. */
export class RepoStore {
  constructor(dir) {
    this.dir = dir;
  }

  gitDir(name) {
    return join(this.dir, `${name}.git`);
  }

  git(name, ...args) {
    return execFileSync('git', ['--git-dir', this.gitDir(name), ...args], {
      env,
      encoding: 'utf8',
      maxBuffer: 2 ** 30,
    }).trim();
  }

  /** With `from`, a copy of that repository; otherwise a made-up history. */
  create(name, { from, commits = 3, branch = 'main', ...history } = {}) {
    if (from) execFileSync('git', ['clone', '--quiet', '--bare', from, this.gitDir(name)], { env });
    else execFileSync('git', ['init', '--quiet', '--bare', '--template=', '-b', branch, this.gitDir(name)], { env });
    if (!from && commits > 0) importHistory(this.gitDir(name), { commits, ...history });
    if (!from && commits > 0 && branch !== 'main') this.git(name, 'branch', '-m', 'main', branch);
    for (const key of ['receive.advertisePushOptions', 'uploadpack.allowFilter']) this.git(name, 'config', key, 'true');
  }

  /** Every ref with its id. */
  refs(name) {
    const lines = this.git(name, 'for-each-ref', '--format=%(refname) %(objectname)').split('\n');
    return Object.fromEntries(lines.filter(Boolean).map((line) => line.split(' ')));
  }
}

/** `intercept` may answer a request itself, and says so by returning true. */
export async function startForge(dir, { tls } = {}) {
  const forge = Object.assign(new RepoStore(dir), {
    token: TOKEN,
    requests: [],
    publicRepos: new Set(),
    intercept: undefined,
  });
  const server = await serve(async (request, response) => {
    const { method, url, headers } = request;
    forge.requests.push({ method, url, headers });
    if (await forge.intercept?.(request, response)) return;
    const isPublic =
      [...forge.publicRepos].some((name) => url.startsWith(`/${name}.git/`)) && !url.includes('receive-pack');
    if (isPublic || basicCredential(request).password === forge.token) return httpBackend(dir, request, response);
    reply(response, 401, 'Sign in first\n', { 'www-authenticate': 'Basic realm="forge"' });
  }, tls);
  return Object.assign(forge, server);
}

/** The set-up of the README: agent `builder` may push to agent/* on acme/app, and only read acme/docs. */
export async function setUpExample(world, appHistory) {
  const forge = await world.use(startForge(world.path('forge')));
  forge.create('acme/app', appHistory);
  forge.create('acme/docs');
  await world.ok(`forge add work --kind git --url ${forge.url} --token-stdin`, { input: TOKEN });
  await world.ok('agent create builder');
  await world.ok('attachment add acme/app --agent builder --forge work --allow-push --allow-branch agent/*');
  await world.ok('attachment add acme/docs --agent builder --forge work');
  return forge;
}

/** A shell command that makes a commit which no other call makes. */
export const commit = (file = 'work.txt') =>
  `mkdir -p "$(dirname '${file}')"; echo ${Math.random()} >> '${file}'; git add -A; git commit -qm 'Change ${file}'`;
