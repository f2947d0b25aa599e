import { IncomingMessage } from 'node:http';
import { codeOf, failed, messageOf, X1Error } from '../support/errors.ts';
import { canCarryCredential, isLoopback } from '../support/loopback.ts';
import { readAll } from '../support/streams.ts';
import { backgroundSignal } from './background.ts';
import { exchange, wasDropped } from './exchange.ts';
import { blotOut, withSettings } from './headers.ts';
import { loopbackAgent } from './loopback-agent.ts';
import type { HttpRequest, HttpResponse } from './messages.ts';
import { proxyFor } from './proxy/choose.ts';
import { type Network, surroundingNetwork } from './settings.ts';

const MAX_REPLY_BYTES = 64 * 1024 * 1024;
const credentialHeaders = ['authorization', 'x-internal-token'];

/** A server on this machine, with no TLS. Connecting to it costs next to nothing. */
export const isNearby = (url: URL): boolean => url.protocol === 'http:' && isLoopback(url.hostname);

/** Every outgoing request goes through here. Redirects are never followed, so a credential stays with its host. */
export async function send(request: HttpRequest): Promise<HttpResponse> {
  const { url } = request;
  const settings = (await (request.network ?? surroundingNetwork())?.(url)) ?? {};
  const { headers, secrets } = withSettings(request.headers, url, settings);
  const hasCredential = secrets.length > 0 || credentialHeaders.some((name) => name in headers);
  if (hasCredential && !request.trustedNetwork && !canCarryCredential(url)) {
    throw failed(`a credential is never sent to ${url.host} over plain HTTP`, 'Use an https:// URL.');
  }
  const ending = backgroundSignal();
  const outgoing = { ...request, headers, signal: request.signal ?? ending };
  try {
    const proxy = proxyFor(url, settings);
    // Most commands call only the emulator, and need not load TLS.
    const response = await (isNearby(url) && !proxy
      ? exchange(loopbackAgent, outgoing)
      : (await import('./network.ts')).sendOverNetwork(outgoing, settings, proxy));
    settings.cookies?.receive(url, response.headers['set-cookie']);
    return { ...response, secrets };
  } catch (error) {
    ending?.throwIfAborted();
    throw error instanceof X1Error ? error : unreachable(url, error);
  }
}

/** Opens as many connections as it takes for `count` to be there for the requests to come. */
export async function openConnections(
  url: URL,
  count: number,
  network: Network | undefined,
  signal: AbortSignal,
): Promise<void> {
  const settings = (await network?.(url)) ?? {};
  const pool = (await import('./pool.ts')).poolFor(url, settings, proxyFor(url, settings));
  await Promise.all(Array.from({ length: count - pool.size }, async () => (await pool.open(signal)).rest()));
}

export async function readText(response: HttpResponse, url: URL): Promise<string> {
  try {
    const bytes = await readAll(response.body, MAX_REPLY_BYTES, () => failed(`the reply of ${url.host} is too large`));
    return response.status < 300 ? String(bytes) : blotOut(String(bytes), response.secrets);
  } catch (error) {
    throw error instanceof X1Error ? error : unreachable(url, error, { hasAnswered: true });
  }
}

/** Throws a reply away. One that has arrived whole leaves its connection for the next request. */
export function discard({ body }: HttpResponse): void {
  body.on('error', () => {});
  if (body instanceof IncomingMessage && body.complete) body.resume();
  else body.destroy();
}

function unreachable(url: URL, error: unknown, { hasAnswered = false } = {}): X1Error {
  const code = codeOf(error) ?? '';
  let what = `cannot reach ${url.host}: ${messageOf(error)}`;
  if (/TIMEOUT|TIMEDOUT/.test(code)) what = `${url.host} did not answer in time`;
  const dropped = wasDropped(error);
  if (dropped) what = `${url.host} dropped the connection`;
  // Some servers hang up without a word on a client that has no certificate.
  const fix =
    dropped && !hasAnswered && url.protocol === 'https:'
      ? "If it always does, it may want a client certificate: http.sslCert in your own git config, or a forge's --client-cert."
      : undefined;
  return new X1Error('failed', what, { code: 'unreachable', fix });
}
