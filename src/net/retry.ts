import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf } from '../support/errors.ts';
import { isRecord } from '../support/json.ts';
import type { HttpResponse } from './messages.ts';
import { retryAfterMs } from './retry-after.ts';

export interface Answer extends HttpResponse {
  json: unknown;
}

const ATTEMPTS = 4;
const FIRST_WAIT_MS = 200;
const LONGEST_WAIT_MS = 30_000;

/** `performance.now()` would load ten of Node's modules into every command. */
const nowMs = (): number => process.uptime() * 1000;

/** Repeats a call that is safe to repeat. One that used up its time-out is not, or a dead server would cost four. */
export async function withRetries(attempt: () => Promise<Answer>, timeoutMs: number): Promise<Answer> {
  for (let count = 1; count < ATTEMPTS; count++) {
    // The jitter keeps calls that failed together from coming back together.
    let waitMs = FIRST_WAIT_MS * 2 ** (count - 1) * (0.75 + Math.random() / 2);
    const started = nowMs();
    try {
      const answer = await attempt();
      if (!mayPass(answer)) return answer;
      waitMs = Math.max(waitMs, retryAfterMs(answer.headers['retry-after']) ?? 0);
      if (waitMs > LONGEST_WAIT_MS) return answer;
    } catch (error) {
      if (codeOf(error) !== 'unreachable' || nowMs() - started > timeoutMs * 0.9) throw error;
    }
    await sleep(waitMs);
  }
  return attempt();
}

/** The API's own 502 and 503, such as `github_not_configured`, would only come again. A proxy's may not. */
function mayPass({ status, headers, json }: Answer): boolean {
  const fromApi = isRecord(json) && 'error' in json;
  return status === 429 || ([502, 503, 504].includes(status) && (!fromApi || 'retry-after' in headers));
}
