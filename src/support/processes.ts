import { codeOf } from './errors.ts';

/** Whether a process of this user has that id. */
export function isAlive(pid: number): boolean {
  return sendSignal(pid, 0);
}

/** Whether a process of any user has that id. */
export function processExists(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === 'EPERM';
  }
}

/** Signals a process, or a group for a negative id. False when it is gone or belongs to someone else. */
export function sendSignal(pid: number, signal: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(pid, signal);
  } catch {
    return false;
  }
}

/** Resolves at the first request to shut down. Later ones are ignored, so that clean-up finishes. */
export function shutdownSignal(): Promise<NodeJS.Signals> {
  return new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) process.on(signal, () => resolve(signal));
  });
}
