/** Why something failed. The CLI maps each kind to an exit code, and the servers to an HTTP status. */
export type FailureKind = 'failed' | 'usage' | 'denied' | 'sign-in' | 'approval';

export interface FailureDetails {
  /** What to do about it, usually a command. */
  fix?: string | undefined;
  /** The `error` field of an API reply. */
  code?: string | undefined;
  status?: number | undefined;
}

/** An expected failure. Its message and fix are shown as they are, so they never hold a secret. */
export class X1Error extends Error {
  readonly kind: FailureKind;
  readonly fix: string | undefined;
  readonly code: string | undefined;
  readonly status: number | undefined;

  constructor(kind: FailureKind, message: string, details: FailureDetails = {}) {
    super(message);
    this.kind = kind;
    this.fix = details.fix;
    this.code = details.code;
    this.status = details.status;
  }
}

export const failed = (message: string, fix?: string): X1Error => new X1Error('failed', message, { fix });
export const badInput = (message: string, fix?: string): X1Error => new X1Error('usage', message, { fix });
export const denied = (message: string, fix?: string): X1Error => new X1Error('denied', message, { fix });

export function messageOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  return error.message || codeOf(error) || error.name;
}

/** The `code` of a system error or an X1Error. */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}

/** The cause, then the fix on a line of its own. */
export function explain(error: unknown): string {
  return error instanceof X1Error && error.fix ? `${error.message}\n${error.fix}` : messageOf(error);
}
