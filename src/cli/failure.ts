import { type FailureKind, messageOf, X1Error } from '../support/errors.ts';
import { stripEscapes } from '../support/text.ts';
import { paint } from './output.ts';

export const exitCodes = { failed: 1, usage: 2, denied: 3, 'sign-in': 4, approval: 5 } satisfies Record<
  FailureKind,
  number
>;

/** The one place where an error is printed. Returns the exit code. */
export function reportFailure(error: unknown): number {
  const { kind, message, fix } = error instanceof X1Error ? error : classify(error);
  process.stderr.write(`${paint(process.stderr).red('error:')} ${stripEscapes(message)}\n`);
  if (fix) process.stderr.write(`${stripEscapes(fix)}\n`);
  if (process.env.X1_DEBUG && error instanceof Error) process.stderr.write(`${error.stack}\n`);
  return exitCodes[kind];
}

function classify(error: unknown): X1Error {
  const fromOclif = error instanceof Error && 'oclif' in error;
  if (!fromOclif) return new X1Error('failed', messageOf(error));
  const message = error.message
    .replace(/\n?See more help with --help/, '')
    .replace(/^The following errors? occurred:\n\s*/, '')
    .replace(/^command (\S+) not found$/i, (_, id: string) => `there is no command "${id.replaceAll(':', ' ')}"`);
  return new X1Error('usage', message.trim(), { fix: 'Add --help to see the usage.' });
}
