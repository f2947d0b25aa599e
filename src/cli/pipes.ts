// A reader that leaves early (`x1 ... | head`) is no failure, and no success either: the command goes on to its own exit code.
import { exitCodes } from './failure.ts';

const closings = new WeakSet<Error>();

export function surviveClosedPipes(): void {
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code === 'EPIPE') closings.add(error);
  });
  process.stderr.on('error', (error: NodeJS.ErrnoException) => {
    // There is nowhere left to report it, and a lost message is no reason to leave a change half made.
    if (error.code !== 'EPIPE' && !process.listeners('exit').includes(failAtExit)) process.on('exit', failAtExit);
  });
}

function failAtExit(): void {
  process.exitCode ||= exitCodes.failed;
}

/** Whether the error is stdout's own, as a copy into it throws. */
export function isClosedPipe(error: unknown): boolean {
  return error instanceof Error && closings.has(error);
}

/** For a command that would print for ever, and has no verdict to reach. */
export function endWithReader(): void {
  process.stdout.on('error', () => process.exit());
}
