import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ApiClient } from '../api/client.ts';
import { getHostedRepo, listHostedBranches } from '../api/repos.ts';
import { readAddress } from '../emulator/address.ts';
import { startEmulator } from '../emulator/server.ts';
import { git, NO_FILE } from '../git/run.ts';
import { failed } from '../support/errors.ts';
import { shutdownSignal } from '../support/processes.ts';
import { withTempFolder } from '../support/scratch.ts';
import { shellCommand, stripEscapes } from '../support/text.ts';
import type { Installation } from './base-command.ts';
import { paint, print } from './output.ts';

const chalk = paint(process.stdout);

/** A tour through the real commands, with a home and an emulator of its own. Throws if a step surprises it. */
export function runDemo({ cli }: Installation): Promise<void> {
  return withTempFolder('demo', (dir) => runIn(dir, cli));
}

function runIn(dir: string, cli: string): Promise<void> {
  for (const name of Object.keys(process.env))
    if (/^(X1_|GIT_|SECRET_ENCRYPTION_KEYS$)/.test(name)) delete process.env[name];
  Object.assign(process.env, {
    X1_HOME: join(dir, 'home'),
    X1_KEYCHAIN: 'file',
    GIT_CONFIG_GLOBAL: NO_FILE,
    GIT_CONFIG_NOSYSTEM: '1',
  });
  const interrupted = new AbortController();
  void shutdownSignal().then(() => interrupted.abort());
  return withOwnEmulator((api) => tour(new Guide(cli, dir, interrupted.signal), api));
}

/** It runs in this process, and the commands are pointed at it, so that no server outlives a demo that is killed. */
async function withOwnEmulator(work: (api: ApiClient) => Promise<void>): Promise<void> {
  const emulator = await startEmulator({
    port: 0,
    loadKeys: async (generate) => generate(),
    internalToken: undefined,
    storage: { databaseUrl: undefined, reposDir: undefined },
    exposure: { trustedProxies: [] },
    allowPrivateWebhooks: false,
  });
  try {
    const { token, workspace } = readAddress() ?? {};
    Object.assign(process.env, { X1_API_URL: emulator.url, X1_TOKEN: token, X1_WORKSPACE: workspace });
    await work(new ApiClient({ url: emulator.url, credentials: { authorization: `Bearer ${token}` } }));
  } finally {
    await emulator.close();
  }
}

async function tour(guide: Guide, api: ApiClient): Promise<void> {
  const start = await createSeedRepo(join(guide.dir, 'seed'));

  heading('Host two repos. The agent may push to agent/* on one, and only read the other.');
  await guide.x1(['repo', 'add', 'acme/app', '--from', 'seed']);
  await guide.x1(['repo', 'add', 'acme/docs', '--from', 'seed']);
  await guide.x1(['agent', 'add', 'builder']);
  await guide.x1(['attachment', 'add', 'acme/app', '--agent', 'builder', '--allow-push', '--allow-branch', 'agent/*']);
  await guide.x1(['attachment', 'add', 'acme/docs', '--agent', 'builder']);

  const asAgent = (script: string, refusal?: string): Promise<void> =>
    guide.x1(['run', '--agent', 'builder', '--dir', 'ws', '--', 'sh', '-c', script], refusal);
  heading('A push to agent/fix lands.');
  await asAgent('cd app && echo fixed >> README.md && git commit -qam Fix && git push origin HEAD:agent/fix');
  heading('A push to main is refused.');
  await asAgent('cd app && git push origin HEAD:main', 'not among the allowed branches');
  heading('So is any push to acme/docs.');
  await asAgent(
    'cd docs && echo more >> README.md && git commit -qam More && git push origin HEAD:agent/fix',
    'read-only',
  );

  heading('On the forge:');
  const fix = await git(['rev-parse', 'HEAD'], { cwd: join(guide.dir, 'ws', 'app') });
  const expected = { 'acme/app': { 'agent/fix': fix, main: start }, 'acme/docs': { main: start } };
  for (const [repo, wanted] of Object.entries(expected)) {
    const branches = await listHostedBranches(api, await getHostedRepo(api, repo));
    for (const [branch, id] of branches) {
      print(
        `${repo.padEnd(10)} ${branch.padEnd(10)} ${id.slice(0, 7)}  ${id === start ? 'unchanged' : "the agent's commit"}`,
      );
    }
    if (JSON.stringify([...branches]) !== JSON.stringify(Object.entries(wanted)))
      throw failed(`${repo} is not as the demo expected`);
  }
  heading("One push landed and two were refused. The agent never held the forge's credential.");
}

class Guide {
  private readonly cli: string;
  readonly dir: string;
  private readonly signal: AbortSignal;

  constructor(cli: string, dir: string, signal: AbortSignal) {
    this.cli = cli;
    this.dir = dir;
    this.signal = signal;
  }

  /** Shows and runs a command. It must succeed, or else fail with `refusal` in its output. */
  async x1(args: string[], refusal?: string): Promise<void> {
    if (this.signal.aborted) throw failed('the demo was interrupted');
    process.stdout.write(`${chalk.cyan(`$ ${shellCommand(['x1', ...args])}`)}\n`);
    const child = spawn(process.execPath, [this.cli, ...args], { cwd: this.dir, stdio: ['ignore', 'pipe', 'pipe'] });
    let output = '';
    for (const stream of [child.stdout, child.stderr]) {
      stream.setEncoding('utf8').on('data', (text: string) => {
        output += text;
      });
    }
    const [code] = (await once(child, 'close')) as [number | null];
    for (const line of stripEscapes(output).trimEnd().split('\n')) print(`  ${line.trimEnd()}`);
    const asExpected = refusal === undefined ? code === 0 : code !== 0 && output.includes(refusal);
    if (!asExpected) throw failed(`that step should have ${refusal ? 'been refused' : 'succeeded'}`);
  }
}

function heading(text: string): void {
  process.stdout.write(`\n${chalk.bold(text)}\n`);
}

async function createSeedRepo(cwd: string): Promise<string> {
  mkdirSync(cwd);
  writeFileSync(join(cwd, 'README.md'), 'A repo for the x1 demo.\n');
  await git(['init', '--quiet', '--initial-branch=main'], { cwd });
  await git(['add', '.'], { cwd });
  await git(['-c', 'user.name=Demo User', '-c', 'user.email=demo@example.com', 'commit', '--quiet', '-m', 'Start'], {
    cwd,
  });
  return git(['rev-parse', 'HEAD'], { cwd });
}
