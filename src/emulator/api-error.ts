import { X1Error } from '../support/errors.ts';

/** A failure with the HTTP status and `error` code that the API answers. */
export function apiError(status: number, code: string, message: string, fix?: string): X1Error {
  return new X1Error(status === 401 || status === 403 ? 'denied' : 'failed', message, { status, code, fix });
}
