import { setTimeout as sleep } from 'node:timers/promises';
import { NeverAccepted } from '../../forges/new-token.ts';
import { isRateLimit, toldWaitMs } from '../../forges/rate-limit.ts';
import type { HttpResponse } from '../../net/messages.ts';
import { X1Error } from '../../support/errors.ts';

export const LONGEST_WAIT_MS = 10_000;
const BACKOFF_MS = [200, 600];
export const LEAST_WAIT_MS = 1000;

export class RateLimited extends X1Error {
  /** Absent when the forge did not say. */
  readonly waitMs: number | undefined;

  constructor(host: string, status: number, waitMs: number | undefined) {
    const when = waitMs === undefined ? 'a minute' : `${Math.max(1, Math.ceil(waitMs / 1000))} s`;
    super('failed', `${host} is limiting the rate of requests (HTTP ${status})`, {
      code: 'rate_limited',
      status,
      fix: `Try again in ${when}.`,
    });
    this.waitMs = waitMs;
  }
}

export function rateLimitOf({ status, headers }: HttpResponse, url: URL, said = ''): RateLimited | undefined {
  return isRateLimit(status, headers, said) ? new RateLimited(url.host, status, toldWaitMs(headers)) : undefined;
}

export interface RetryOptions {
  signal?: AbortSignal | undefined;
  /** Makes the next attempt use a fresh credential. */
  dropCredential?: (() => void) | undefined;
}

/** Repeats a request while its trouble may pass. Only for one with no body, which cannot have changed anything. */
export async function retryRead<T>(attempt: () => Promise<T>, { signal, dropCredential }: RetryOptions): Promise<T> {
  const backoff = [...BACKOFF_MS];
  let patienceMs = LONGEST_WAIT_MS;
  let renewed = false;
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      if (!(error instanceof X1Error) || error instanceof NeverAccepted || signal?.aborted) throw error;
      let waitMs: number | undefined;
      if (error instanceof RateLimited) {
        waitMs = error.waitMs === undefined ? undefined : Math.max(error.waitMs, LEAST_WAIT_MS);
      } else if (error.code === 'forge_refused' && error.status === 401 && dropCredential && !renewed) {
        dropCredential();
        renewed = true;
        waitMs = 0;
      } else if (mayPass(error)) {
        waitMs = backoff.shift();
      }
      if (waitMs === undefined || waitMs > patienceMs) throw error;
      patienceMs -= waitMs;
      await sleep(waitMs, undefined, { signal });
    }
  }
}

/** A time-out is not repeated, or a silent forge would cost three of them. */
export function mayPass({ code, status = 0, message }: X1Error): boolean {
  return code === 'unreachable'
    ? message.endsWith('dropped the connection')
    : code === 'forge_refused' && status >= 500;
}
