import { Readable } from 'node:stream';
import { codeOf } from '../support/errors.ts';
import { wasDropped } from './exchange.ts';
import type { HttpRequest, HttpResponse } from './messages.ts';
import { type Pool, poolFor } from './pool.ts';
import type { ProxyServer } from './proxy/choose.ts';
import type { NetworkSettings } from './settings.ts';
import { tlsFailure } from './tls/connect.ts';

/** A connection that was in use this lately is taken to be alive. */
const FRESH_MS = 1500;
/** An older one that says nothing for this long may have been lost without a word, as when a laptop changes networks. */
const DOUBT_MS = 3000;

export async function sendOverNetwork(
  request: HttpRequest,
  settings: NetworkSettings,
  proxy: ProxyServer | undefined,
): Promise<HttpResponse> {
  const { method, url, body } = request;
  const pool = poolFor(url, settings, proxy);
  // An HTTP proxy is handed a plain request whole, since most allow tunnels only to port 443.
  const signIn = url.protocol === 'http:' ? pool.route.signIn : undefined;
  const path = `${signIn ? url.origin : ''}${url.pathname}${url.search}`;
  for (let tries = 1; ; tries++) {
    const headers = { ...request.headers, ...signIn?.headersFor(method, path) };
    const response = await sendIn(pool, { ...request, headers }, path).catch((error: unknown) => {
      throw tlsFailure(error, url.host, settings.tls ?? {}) ?? error;
    });
    if (!signIn || response.status !== 407) return response;
    response.body.destroy();
    signIn.refused(response.headers, tries === 2 || body instanceof Readable);
  }
}

/**
 * Only using a kept connection shows whether it is still there. So a request that can be repeated tries any, and goes
 * again on a new one. Any other is sent once, and on no connection that has had time to go stale.
 */
async function sendIn(pool: Pool, request: HttpRequest, path: string): Promise<HttpResponse> {
  const { method, body, idleMs, signal, repeatable = method === 'GET' || method === 'HEAD' } = request;
  const canRepeat = repeatable && !(body instanceof Readable);
  const kept = pool.take(canRepeat ? undefined : FRESH_MS);
  if (kept && !canRepeat) return kept.send(request, { path });
  if (kept) {
    const started = Date.now();
    const answerMs = kept.idleMs > FRESH_MS ? Math.min(DOUBT_MS, idleMs) : idleMs;
    try {
      const response = await kept.send(request, { path, answerMs });
      // Some servers say so as they close an idle connection.
      if (response.status !== 408) return response;
      response.body.destroy();
    } catch (error) {
      const isLost = wasDropped(error) || /UNREACH|NETDOWN|ADDRNOTAVAIL/.test(codeOf(error) ?? '');
      if (!isLost && !(codeOf(error) === 'ETIMEDOUT' && answerMs < idleMs)) throw error;
    }
    // What befell this one has likely befallen the others.
    pool.closeIdle(Date.now() - started);
  }
  return (await pool.open(signal)).send(request, { path });
}
