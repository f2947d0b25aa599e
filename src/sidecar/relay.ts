// Passes requests on to the emulator's gateway, which judges and records them and keeps the credential.

import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from 'node:http';
import { PassThrough, Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { MiddlewareHandler } from 'hono';
import { failureOf, withQuery } from '../api/client.ts';
import { API_PREFIX, type ApiReply, type ApiRequest } from '../gateway/forge-api/exchange.ts';
import { pick } from '../gateway/gateway.ts';
import { repoOf } from '../gateway/session/pull-requests.ts';
import { formatTarget, RELAY_HEADER, RELAY_PATH, type RelayTarget } from '../gateway/session/relay.ts';
import { forgesOf } from '../gateway/session/repo-index.ts';
import { forgeIdleMs } from '../gateway/upstream/timeout.ts';
import { type Remote, repoOnForge } from '../git/remote.ts';
import { readText, send } from '../net/http.ts';
import type { HttpRequest, HttpResponse } from '../net/messages.ts';
import { isRecord, parseJson } from '../support/json.ts';
import { hangUpSignal } from '../support/server.ts';
import { attachedRepo, type Session } from './session.ts';

type RelayedRepo = Omit<RelayTarget, 'host'>;

/** These speak of one connection, or of whoever is at its end. */
const ownHeaders = /^(host|connection|keep-alive|transfer-encoding|te|upgrade|expect|(set-)?cookie|proxy-.*|x1-relay)$/;

export function passedOn(headers: IncomingHttpHeaders): Record<string, string> {
  return pick(
    headers,
    Object.keys(headers).filter((name) => !ownHeaders.test(name)),
  );
}

/**
 * Old knowledge will do, since relaying gives nothing by itself. A name that is not attached is relayed like the
 * others of its forge: it may be the old name of one.
 */
export function relayedRepo({ lastKnown }: Session, remote: Remote): RelayedRepo | undefined {
  const attached = attachedRepo(lastKnown, remote);
  for (const { relayed, installation_id, forge_url } of attached ? [attached] : forgesOf(lastKnown.repos)) {
    const repo = relayed && repoOnForge(remote, forge_url);
    if (repo && installation_id !== undefined) return { forge: installation_id, repo };
  }
  return undefined;
}

/** Streams a git or LFS request both ways. Throws, with nothing sent, when the emulator's gateway did not answer. */
export async function relayStream(
  session: Session,
  request: IncomingMessage,
  response: ServerResponse,
  repo: RelayedRepo,
): Promise<void> {
  // A failed call destroys its body, and git's connection must outlive that to hear why.
  const body = request.method === 'GET' ? undefined : request.pipe(new PassThrough().on('error', () => {}));
  try {
    const target = formatTarget({ ...repo, host: request.headers.host ?? '' });
    const answer = await ask(session, request.url ?? '', {
      method: request.method ?? 'GET',
      headers: { ...passedOn(request.headers), [RELAY_HEADER]: target },
      body,
      signal: hangUpSignal(response),
    });
    response.writeHead(answer.status, passedOn(answer.headers));
    // A break half-way closes the connection, which git reports itself.
    await pipeline(answer.body, response).catch(() => {});
  } finally {
    request.unpipe().resume();
    // A refusal can come before the whole body has gone, and that call must not be left open.
    if (body && !body.writableEnded) body.destroy(new Error('the rest of the request is not wanted'));
  }
}

/** Goes before JSON routes that act on one repo, and hands them to the emulator when that repo is relayed. */
export function relayJson(session: Session): MiddlewareHandler {
  return async (c, next) => {
    const repo = await repoOf(session, c);
    if (!repo.relayed) return next();
    const path = withQuery(c.req.path, { ...c.req.query(), repo: repo.repo_full_name, remote: undefined });
    const { status, headers, body } = await ask(session, path, {
      method: c.req.method,
      headers: passedOn(c.req.header()),
      body: c.req.method === 'GET' ? undefined : Buffer.from(await c.req.arrayBuffer()),
      signal: c.req.raw.signal,
    });
    return new Response(Readable.toWeb(body) as ReadableStream, { status, headers: passedOn(headers) });
  };
}

/** For gh and glab. The reply streams, since it may be a log. */
export async function relayApi(session: Session, request: ApiRequest): Promise<ApiReply> {
  const { host, origin, method, path, query, body, signal } = request;
  const { 'content-length': _, ...headers } = request.headers;
  const answer = await ask(session, `${API_PREFIX}/${host}${path}${query && `?${query}`}`, {
    method,
    headers: { ...headers, [RELAY_HEADER]: origin },
    body: body.length > 0 && method !== 'GET' ? body : undefined,
    signal,
  });
  return { status: answer.status, headers: passedOn(answer.headers), body: answer.body };
}

/** The LFS content that waits at the emulator for a push of this session, in words. */
export async function heldAtEmulator(session: Session): Promise<string> {
  if (!forgesOf(session.lastKnown.repos).some(({ relayed }) => relayed)) return '';
  const answer = await ask(session, '/lfs/held', { method: 'GET', headers: {} });
  const reply = parseJson(await readText(answer, new URL(session.source.api.connection.url)));
  return isRecord(reply) && typeof reply.held === 'string' ? reply.held : '';
}

async function ask(
  session: Session,
  path: string,
  request: Omit<HttpRequest, 'url' | 'idleMs'>,
): Promise<HttpResponse> {
  const { connection } = session.source.api;
  const url = new URL(connection.url + RELAY_PATH + path);
  const headers = { ...request.headers, ...connection.credentials };
  // Longer than the emulator waits for the forge, so that git hears which of the two was silent.
  const idleMs = 2 * forgeIdleMs('transfer');
  const answer = await send({ ...request, url, headers, idleMs }).catch(async (error: unknown) => {
    // If the emulator is away, this says what to do.
    await session.current();
    throw error;
  });
  if (RELAY_HEADER in answer.headers) return answer;
  throw failureOf(answer.status, parseJson(await readText(answer, url)), url);
}
