import { type Agent, IncomingMessage, request } from 'node:http';
import { Readable } from 'node:stream';
import { codeOf } from '../support/errors.ts';
import type { HttpRequest, HttpResponse } from './messages.ts';

export const timedOut = (): Error => Object.assign(new Error('timed out'), { code: 'ETIMEDOUT' });
export const wasDropped = (error: unknown): boolean => ['ECONNRESET', 'EPIPE'].includes(codeOf(error) ?? '');

export interface ExchangeOptions {
  /** As the request line has it. */
  path?: string;
  /** Takes the place of `idleMs` until the answer starts. */
  answerMs?: number;
}

/** One request and its answer, on the agent's connection. */
export function exchange(
  agent: Agent,
  { method, url, headers, body, idleMs, signal }: HttpRequest,
  { path = url.pathname + url.search, answerMs = idleMs }: ExchangeOptions = {},
): Promise<HttpResponse> {
  return new Promise((resolve, reject) => {
    // Left to itself, Node would frame no body of a DELETE.
    const framing =
      body instanceof Readable
        ? !headers['content-length'] && { 'transfer-encoding': 'chunked' }
        : body !== undefined && { 'content-length': Buffer.byteLength(body) };
    const outgoing = request({
      agent,
      host: url.hostname.replace(/^\[|\]$/g, ''),
      port: url.port,
      method,
      path,
      headers: { host: url.host, ...headers, ...framing },
      signal,
    });
    let answer: IncomingMessage | undefined;
    outgoing.on('error', reject).on('response', (response) => {
      answer = response;
      response.socket.setTimeout(idleMs);
      // A server that has answered may never read the rest.
      response.once('end', () => outgoing.writableEnded || outgoing.destroy());
      resolve({ status: response.statusCode ?? 0, headers: response.headers, body: response });
    });
    outgoing.on('socket', (socket) => {
      const onSilence = (): void => {
        // A reader that is behind is no fault of the server's.
        if (answer?.readableLength) socket.setTimeout(idleMs);
        else for (const stream of [answer, outgoing]) stream?.destroy(timedOut());
      };
      socket.setTimeout(answerMs).on('timeout', onSilence);
      outgoing.once('close', () => socket.off('timeout', onSilence));
    });
    if (body instanceof Readable) body.on('error', (error) => outgoing.destroy(error)).pipe(outgoing);
    else outgoing.end(body);
    // A request that is being passed on keeps its connection, to hear what went wrong.
    if (body instanceof Readable && !(body instanceof IncomingMessage)) outgoing.once('close', () => body.destroy());
  });
}
