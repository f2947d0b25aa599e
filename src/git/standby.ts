import type { ChildProcessWithoutNullStreams } from 'node:child_process';

/** A git that is running, and the start of its input, which it has been given. */
export interface Started {
  child: ChildProcessWithoutNullStreams;
  given: string;
}

/** Git processes that wait for their input, so that starting them overlaps with the work which comes before. */
export class Standby {
  private readonly waiting = new Map<string, Started>();
  private dismissed = false;

  add(args: readonly string[], start: () => ChildProcessWithoutNullStreams, given: string): void {
    if (this.dismissed || this.waiting.has(keyOf(args))) return;
    // One that fails is not handed out, and the one that is started in its place reports the cause.
    const child = start().on('error', () => {});
    if (given) child.stdin.write(given);
    this.waiting.set(keyOf(args), { child, given });
  }

  /** The process for just these arguments, if it still runs and `input` starts with what it was given. */
  take(args: readonly string[], input = ''): Started | undefined {
    const started = this.waiting.get(keyOf(args));
    if (!started || !input.startsWith(started.given)) return undefined;
    this.waiting.delete(keyOf(args));
    const { pid, killed, exitCode, signalCode } = started.child;
    return pid !== undefined && !killed && exitCode === null && signalCode === null ? started : undefined;
  }

  /** Ends those that nobody took, and starts no more. */
  dismiss(): void {
    this.dismissed = true;
    for (const { child } of this.waiting.values()) child.kill();
    this.waiting.clear();
  }
}

const keyOf = (args: readonly string[]): string => args.join('\0');
