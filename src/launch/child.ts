import { spawn } from 'node:child_process';
import { closeSync, openSync } from 'node:fs';
import { constants } from 'node:os';
import { Writable } from 'node:stream';
import spawnOnWindows from 'cross-spawn';
import { codeOf, messageOf } from '../support/errors.ts';
import { asShellNames } from '../support/files.ts';
import { endProcessTree } from '../support/process-tree.ts';
import { sendSignal } from '../support/processes.ts';

export interface ChildOptions {
  cwd: string;
  env: NodeJS.ProcessEnv;
  warn(message: string): void;
  /** Ends the command and every process that it started. */
  stop?: AbortSignal;
  /** The program is a wrapper, which takes the names of the signals for the command on descriptor 3. */
  relayed?: boolean;
}

const fromKeyboard: NodeJS.Signals[] = ['SIGINT', 'SIGQUIT'];
const passedOn: NodeJS.Signals[] = [...fromKeyboard, 'SIGTERM', 'SIGHUP', 'SIGUSR1', 'SIGUSR2'];

/** Runs the agent's command on our standard streams, and returns its exit code as a shell would. */
export function runChild(
  [program = '', ...args]: readonly string[],
  { cwd, env, warn, stop, relayed }: ChildOptions,
): Promise<number> {
  // A terminal sends Ctrl-C to the child itself, and a second one would make many programs quit.
  // Without a terminal the child gets a process group of its own, so that each signal reaches all of it once.
  const onTerminal = hasTerminal();
  // Node's own `spawn` cannot start the `.cmd` files through which npm installs agents on Windows.
  const child = (process.platform === 'win32' ? spawnOnWindows : spawn)(program, args, {
    cwd,
    env: { ...env, PWD: asShellNames(cwd) },
    stdio: relayed ? [0, 1, 2, 'pipe'] : 'inherit',
    detached: !onTerminal,
  });
  const relay = child.stdio[3]?.on('error', () => {});
  const passOn = (signal: NodeJS.Signals): void => {
    if (child.pid === undefined || (onTerminal && fromKeyboard.includes(signal))) return;
    if (onTerminal && relay instanceof Writable) relay.write(`${signal}\n`);
    else sendSignal(onTerminal ? child.pid : -child.pid, signal);
  };
  for (const signal of passedOn) process.on(signal, passOn);

  let stopping: Promise<void> | undefined;
  const endAll = (): void => {
    const mark = env.X1_SESSION_KEY ? `X1_SESSION_KEY=${env.X1_SESSION_KEY}` : undefined;
    if (child.pid !== undefined) stopping = endProcessTree(child.pid, mark);
  };
  stop?.addEventListener('abort', endAll);

  return new Promise<number>((resolve) => {
    child.on('exit', (code, signal) => resolve(code ?? signalExitCode(signal ?? 'SIGKILL')));
    child.on('error', (error) => {
      const missing = codeOf(error) === 'ENOENT';
      warn(`cannot run ${program}: ${missing ? 'command not found' : messageOf(error)}`);
      resolve(missing ? 127 : 126);
    });
  }).finally(async () => {
    stop?.removeEventListener('abort', endAll);
    await stopping;
    relay?.destroy();
    for (const signal of passedOn) process.off(signal, passOn);
  });
}

export function signalExitCode(signal: NodeJS.Signals): number {
  return 128 + constants.signals[signal];
}

function hasTerminal(): boolean {
  if (process.platform === 'win32') return true;
  try {
    closeSync(openSync('/dev/tty', 'r'));
    return true;
  } catch {
    return false;
  }
}
