import { spawn } from 'node:child_process';
import { closeSync, openSync } from 'node:fs';
import { dirname, parse } from 'node:path';
import { type FailureKind, failed, messageOf, X1Error } from '../support/errors.ts';
import { makePrivateDir } from '../support/files.ts';
import { stateDir } from '../support/home.ts';

type Report =
  { ready: true; news: unknown } | { ready: false; kind: FailureKind; message: string; code?: string; fix?: string };

export interface BackgroundOptions {
  cli: string;
  args: readonly string[];
  logFile: string;
  timeoutMs: number;
  /** By default this process's. */
  env?: NodeJS.ProcessEnv;
  /** For the command to read with `backgroundTask`. Unlike its arguments, no other process can see it. */
  task?: object;
}

/** Runs an x1 command that outlives this one, and waits until it calls `announceReady` or fails. Returns its news. */
export async function startInBackground(options: BackgroundOptions): Promise<unknown> {
  const { cli, args, logFile, timeoutMs, task, env = process.env } = options;
  makePrivateDir(dirname(logFile));
  const log = openSync(logFile, 'a', 0o600);
  const child = spawn(process.execPath, [cli, ...args], {
    cwd: parse(cli).root,
    env: { ...env, ...(env.X1_HOME ? { X1_HOME: stateDir() } : {}) },
    stdio: ['ignore', log, log, 'ipc'],
    detached: true,
    windowsHide: true,
  });
  closeSync(log);
  if (task) child.send(task, () => {});

  let timer: NodeJS.Timeout | undefined;
  try {
    const report = await new Promise<Report>((resolve, reject) => {
      const giveUp = (why: string): void => reject(failed(`x1 ${args.slice(0, 2).join(' ')} ${why}`, `See ${logFile}`));
      timer = setTimeout(() => child.kill() && giveUp('did not start in time'), timeoutMs);
      child.once('message', (message) => resolve(message as Report));
      child.once('disconnect', () => giveUp('ended before it was ready'));
      child.once('error', reject);
    });
    if (!report.ready) throw new X1Error(report.kind, report.message, report);
    return report.news;
  } finally {
    clearTimeout(timer);
    if (child.connected) child.disconnect();
    child.unref();
  }
}

/** Runs a server's start-up, and tells the command that put it in the background, if one did, how it went. */
export async function announceReady<Started>(
  start: () => Promise<Started>,
  newsOf?: (started: Started) => unknown,
): Promise<Started> {
  const tell = (report: Report): Promise<unknown> =>
    new Promise((resolve) => (process.send ? process.send(report, undefined, undefined, resolve) : resolve(undefined)));
  try {
    const started = await start();
    await tell({ ready: true, news: newsOf?.(started) });
    return started;
  } catch (error) {
    const { kind, code, fix } = error instanceof X1Error ? error : failed('');
    await tell({ ready: false, kind, message: messageOf(error), code, fix });
    throw error;
  }
}

/** What the command that put this process in the background wants of it. */
export function backgroundTask<Task>(): Promise<Task> {
  if (!process.send) throw failed('this command is only for x1 itself to run');
  return new Promise((resolve) => process.once('message', (task) => resolve(task as Task)));
}
