import { debugTrace } from '../support/crashes.ts';
import { badInput, type FailureKind, failed, messageOf, X1Error } from '../support/errors.ts';
import { stripEscapes } from '../support/text.ts';
import { paint } from './output.ts';

export const exitCodes = { failed: 1, usage: 2, denied: 3, 'sign-in': 4, approval: 5 } satisfies Record<
  FailureKind,
  number
>;

/** The one place where an error is printed. Returns the exit code. */
export function reportFailure(error: unknown): number {
  const { kind, message, fix } = error instanceof X1Error ? error : failed(messageOf(error));
  process.stderr.write(`${paint(process.stderr).red('error:')} ${stripEscapes(message)}\n`);
  if (fix) process.stderr.write(`${stripEscapes(fix)}\n`);
  const trace = debugTrace(error);
  if (trace) process.stderr.write(trace);
  return exitCodes[kind];
}

export const isParserError = (error: unknown): error is Error => error instanceof Error && 'oclif' in error;

/** What oclif's parser refused, with a question about what was meant, if there is one. */
export function asUsageError(error: Error, question: string): X1Error {
  const message = error.message
    .replace(/\n?See more help with --help/, '')
    .replace(/^The following errors? occurred:\n\s*/, '');
  return badInput(message.trim(), `${question} Add --help to see the usage.`.trim());
}
