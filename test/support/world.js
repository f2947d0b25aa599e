// A throw-away home in which tests and benchmarks use the built binary as a person would.
import { execFileSync, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('../..', import.meta.url));
export const cli = join(root, 'bin/x1.js');
export const helper = join(root, 'bin/git-credential-x1');

/** Starts a program with no terminal. `done` gives its exit code and output. */
export function start(program, args, { input = '', keepStdin = false, ...options } = {}) {
  const child = spawn(program, args, { detached: true, ...options });
  const seen = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      seen[name] += text;
    });
  }
  child.stdin.on('error', () => {});
  if (!keepStdin) child.stdin.end(input);
  const done = new Promise((resolve, reject) => {
    child.on('error', reject);
    child.on('close', (code, signal) => resolve({ code, signal, ...seen, output: seen.stdout + seen.stderr }));
  });
  return { child, seen, done };
}

export async function until(check, what = 'the condition') {
  for (const deadline = Date.now() + 20_000; Date.now() < deadline; await sleep(20)) {
    const value = await check();
    if (value) return value;
  }
  throw new Error(`gave up waiting for ${what}`);
}

async function mustSucceed(running, what) {
  const result = await running;
  if (result.code !== 0) throw new Error(`${what} exited with ${result.code}:\n${result.output}`);
  return result.stdout.trim();
}

/** Runs programs in one environment and folder. */
export class Shell {
  cli = cli;

  constructor(env, dir) {
    this.env = env;
    this.dir = dir;
  }

  start(program, args, { env, cwd = this.dir, ...options } = {}) {
    return start(program, args, { ...options, cwd, env: { ...this.env, ...env } });
  }

  /** Arguments come as an array, or as one string that is split at spaces. */
  x1(args, options) {
    return this.start(process.execPath, [this.cli, ...(Array.isArray(args) ? args : args.split(' '))], options).done;
  }

  /** Like `x1`, but throws unless it succeeds, and returns stdout. */
  ok(args, options) {
    return mustSucceed(this.x1(args, options), `x1 ${args}`);
  }

  async json(args, options) {
    return JSON.parse(await this.ok(Array.isArray(args) ? [...args, '--json'] : `${args} --json`, options));
  }

  sh(script, options) {
    return this.start('sh', ['-ec', script], options).done;
  }

  /** Like `sh`, but throws unless it succeeds, and returns stdout. */
  must(script, options) {
    return mustSucceed(this.sh(script, options), script);
  }

  path(...parts) {
    return join(this.dir, ...parts);
  }

  write(name, content, mode) {
    mkdirSync(dirname(this.path(name)), { recursive: true });
    writeFileSync(this.path(name), content, { mode });
    return this.path(name);
  }
}

/** Under `npm run test:postgres`, each world has a database of its own in that run's cluster. */
function ownDatabase() {
  const cluster = process.env.X1_TEST_POSTGRES;
  if (!cluster) return {};
  const name = `world_${randomBytes(6).toString('hex')}`;
  execFileSync('psql', ['-Xq', `${cluster}/postgres`, '-c', `create database ${name}`]);
  return {
    X1_DATABASE_URL: `${cluster}/${name}`,
    SECRET_ENCRYPTION_KEYS: `test:${randomBytes(32).toString('base64')}`,
  };
}

export class World extends Shell {
  cleanUps = [];

  constructor(env = {}) {
    const dir = realpathSync(mkdtempSync(join(tmpdir(), 'x1-test-')));
    for (const folder of ['home', 'bin', 'tmp']) mkdirSync(join(dir, folder));
    super(
      {
        PATH: [join(dir, 'bin'), dirname(process.execPath), process.env.PATH].join(':'),
        HOME: join(dir, 'home'),
        TMPDIR: join(dir, 'tmp'),
        X1_HOME: join(dir, 'state'),
        X1_KEYCHAIN: 'file',
        GIT_CONFIG_NOSYSTEM: '1',
        LANG: 'C.UTF-8',
        ...('X1_DATABASE_URL' in env ? {} : ownDatabase()),
        ...env,
      },
      dir,
    );
    this.write('bin/x1', `#!/bin/sh\nexec '${process.execPath}' '${cli}' "$@"\n`, 0o755);
    this.write(
      'home/.gitconfig',
      '[user]\n\tname = Person\n\temail = person@example.com\n[init]\n\tdefaultBranch = main\n',
    );
  }

  /** Starts `x1 run` and keeps it open. The result is a shell with the environment that the agent got. */
  async session(args, options = {}) {
    const script = 'console.log(JSON.stringify([process.env, process.cwd()])); process.stdin.resume()';
    const words = Array.isArray(args) ? args : args.split(' ');
    const command = [options.cli ?? this.cli, 'run', ...words, '--', process.execPath, '-e', script];
    const { child, seen, done } = this.start(process.execPath, command, { ...options, keepStdin: true });
    const end = () => {
      child.stdin.end();
      return done;
    };
    this.cleanUps.push(end);
    const started = new Promise((resolve) => child.stdout.on('data', () => seen.stdout.endsWith('\n') && resolve()));
    const early = await Promise.race([started, done]);
    if (early) throw new Error(`x1 run exited with ${early.code}:\n${early.output}`);
    return Object.assign(new Shell(...JSON.parse(seen.stdout)), { end, pid: child.pid, seen });
  }

  /** The local emulator's address and its owner's token. */
  address() {
    return JSON.parse(readFileSync(this.path('state/emulator/address.json'), 'utf8'));
  }

  /** Calls the emulator, as its owner unless `headers` say otherwise. */
  async api(method, path, body, headers) {
    const { url, token } = this.address();
    const response = await fetch(url + path, {
      method,
      headers: headers ?? { authorization: `Bearer ${token}` },
      body: body === undefined ? undefined : JSON.stringify(body),
    });
    const text = await response.text();
    return { status: response.status, headers: response.headers, body: /^[[{]/.test(text) ? JSON.parse(text) : text };
  }

  /** Registers a server to be closed with the world. */
  async use(starting) {
    const server = await starting;
    this.cleanUps.push(() => server.close());
    return server;
  }

  async close() {
    for (const cleanUp of this.cleanUps.reverse()) await cleanUp();
    if (existsSync(this.path('state/emulator'))) await this.x1('emulator stop');
    rmSync(this.dir, { recursive: true, force: true });
  }
}

/** The files below a folder that hold the text. Not the copy of x1 itself, which knows how tokens begin. */
export function filesHolding(folder, text) {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    try {
      if (entry.isDirectory()) return path.endsWith('/state/programs') ? [] : filesHolding(path, text);
      return entry.isFile() && readFileSync(path).includes(text) ? [path] : [];
    } catch (error) {
      // A push's quarantine is removed after git has had its answer.
      if (error.code === 'ENOENT') return [];
      throw error;
    }
  });
}
