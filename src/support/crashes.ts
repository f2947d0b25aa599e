// What no `catch` sees still ends a program with one line and a failing code, where Node would print a stack trace.
import { getSystemErrorMap } from 'node:util';
import { codeOf, explain, failed, messageOf, X1Error } from './errors.ts';
import { oneLine, signed } from './text.ts';

/** Prints a failure, and returns the exit code. */
type Report = (error: unknown) => number;

/** The stack trace, with its line end, for those who ask for it. */
export function debugTrace(error: unknown): string {
  if (!process.env.X1_DEBUG || !(error instanceof Error)) return '';
  return `${(error instanceof X1Error && error.cause instanceof Error ? error.cause : error).stack}\n`;
}

/** For a program whose messages appear among git's. */
export function reportSigned(error: unknown): number {
  process.stderr.write(`${signed(explain(error))}\n${debugTrace(error)}`);
  return 1;
}

/** Covers uncaught errors, rejections and a stdout that cannot be written. A closed pipe is left to the program. */
export function reportCrashes(report: Report): void {
  const end = (message: string, cause: unknown): never =>
    process.exit(report(Object.assign(failed(oneLine(message)), { cause })));
  const crash = (error: unknown): never =>
    error instanceof X1Error
      ? process.exit(report(error))
      : end(`unexpected failure: ${messageOf(error)}. X1_DEBUG=1 shows where.`, error);
  process.on('uncaughtException', crash).on('unhandledRejection', crash);
  // Before oclif's listener, which throws.
  process.stdout.prependListener('error', (error: NodeJS.ErrnoException) => {
    if (codeOf(error) === 'EPIPE') return;
    end(
      `cannot write to standard output: ${getSystemErrorMap().get(error.errno ?? 0)?.[1] ?? messageOf(error)}`,
      error,
    );
  });
}
