import { setTimeout as sleep } from 'node:timers/promises';
import { BACKGROUND_HEADER } from '../gateway/session/failures.ts';
import { refreshRemoteRefs } from '../git/refresh.ts';
import type { Sidecar } from '../sidecar/server.ts';
import { cloneUrl } from '../sidecar/session.ts';
import { gatewayAccess, type Mount } from './workspace.ts';

const REFRESH_TIMEOUT_MS = 10 * 60_000;

/** Keeps each checkout's remote-tracking refs current until `signal` fires. An interval of zero means never. */
export async function refreshPeriodically(
  sidecar: Sidecar,
  mounts: readonly Mount[],
  intervalMs: number,
  signal: AbortSignal,
): Promise<void> {
  while (intervalMs > 0 && (await sleep(intervalMs, true, { signal }).catch(() => false))) {
    for (const { repo, checkout, remoteName = 'origin' } of mounts.filter(({ refreshable }) => refreshable)) {
      try {
        await refreshRemoteRefs(checkout, {
          name: remoteName,
          url: cloneUrl(repo),
          config: [...gatewayAccess(sidecar, repo), [`http.${sidecar.url}/.extraHeader`, `${BACKGROUND_HEADER}: 1`]],
          signal: AbortSignal.any([signal, AbortSignal.timeout(REFRESH_TIMEOUT_MS)]),
        });
      } catch {
        // The terminal belongs to the agent, whose own next fetch shows the cause. The next round tries again.
      }
    }
  }
}
