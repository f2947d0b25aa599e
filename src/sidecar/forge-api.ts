// The two ways in to the forges' APIs: a socket for gh, and a prefix at the sidecar's port for clients without one.

import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import type { SessionState } from '../api/schemas.ts';
import { answerApi, noApiAt, reposAt, sendReply } from '../gateway/forge-api/dispatch.ts';
import {
  API_PREFIX,
  type ApiReply,
  type ApiRequest,
  MAX_API_BODY_BYTES,
  splitTarget,
} from '../gateway/forge-api/exchange.ts';
import { PENDING_HEADER, refusalReply } from '../gateway/forge-api/refusal.ts';
import { forgesOf } from '../gateway/session/repo-index.ts';
import { denied, X1Error } from '../support/errors.ts';
import { hangUpSignal } from '../support/server.ts';
import { readAll } from '../support/streams.ts';
import { presentedToken, sameToken } from '../support/tokens.ts';
import { passedOn, relayApi } from './relay.ts';
import type { Session } from './session.ts';

const FIRST_POLL_MS = 400;
/** Each round may cost a call to the forge. */
const LONGEST_POLL_MS = 3000;

interface Address {
  host: string;
  origin: string;
  target: string;
}

export const apiSocketIn = (sessionDir: string): string => join(sessionDir, 'api');

/** gh sends every request here, whatever its host. Only those of the session's forges are answered. */
export async function serveApiSocket(session: Session, path: string): Promise<Server> {
  const server = createServer((request, response) => {
    const host = (request.headers.host ?? '').toLowerCase();
    void serveApi(session, request, response, { host, origin: `https://${host}`, target: request.url ?? '' });
  });
  await once(server.listen(path), 'listening');
  return server;
}

/** glab cannot be given the prefix, so its token says which host it means. */
export const keyForHost = (key: string, host: string): string => `${key}@${host}`;

/** Undefined for a request that is not under the prefix, and has no such token. */
export function apiAddressOf({ url = '', headers }: IncomingMessage): Address | undefined {
  const meant = String(headers['private-token']).split('@')[1];
  if (meant) return { host: meant.toLowerCase(), origin: `http://${headers.host}`, target: url };
  const [, host, target] =
    (url.startsWith(API_PREFIX) && /^\/([^/?]+)(\/.*)$/.exec(url.slice(API_PREFIX.length))) || [];
  if (!host || !target) return undefined;
  return { host: host.toLowerCase(), origin: `http://${headers.host}${API_PREFIX}/${host}`, target };
}

export async function serveApi(
  session: Session,
  request: IncomingMessage,
  response: ServerResponse,
  address: Address,
): Promise<void> {
  const reply = await answer(session, request, address, hangUpSignal(response)).catch(refusalReply);
  request.resume();
  await sendReply(response, reply).catch(() => response.destroy());
}

async function answer(
  session: Session,
  incoming: IncomingMessage,
  { host, origin, target }: Address,
  signal: AbortSignal,
): Promise<ApiReply> {
  const { authorization, 'private-token': privateToken, ...headers } = passedOn(incoming.headers);
  if (
    !sameToken(
      privateToken?.split('@')[0] ?? presentedToken(authorization?.replace(/^token /i, 'Bearer ')),
      session.key,
    )
  ) {
    if (reposAt(session.lastKnown, host).length === 0) throw noApiAt(session.lastKnown, host);
    throw denied('the request lacks the key of this session', 'Give no token: the session has signed the client in.');
  }
  const tooLarge = (): Error =>
    new X1Error('usage', `a request to a forge may have ${MAX_API_BODY_BYTES} bytes at most`, { status: 413 });
  if (Number(headers['content-length']) > MAX_API_BODY_BYTES) throw tooLarge();
  const body = await readAll(incoming, MAX_API_BODY_BYTES, tooLarge);
  const request = { host, origin, method: incoming.method ?? 'GET', ...splitTarget(target), headers, body, signal };
  return awaitingApproval(session, request);
}

/**
 * Asks again while an approval is pending, as `x1 pr` does. So the write is judged by the limits and the pull request
 * as they are when it is made, and no call to the relay lasts long.
 */
async function awaitingApproval(session: Session, request: ApiRequest): Promise<ApiReply> {
  const deadline = Date.now() + session.approvalWaitMs;
  for (let pollMs = FIRST_POLL_MS; ; pollMs = Math.min(pollMs * 1.5, LONGEST_POLL_MS)) {
    const reply = await answerOnce(session, request);
    const leftMs = deadline - Date.now();
    if (!(PENDING_HEADER in reply.headers) || leftMs <= 0) return reply;
    if (reply.body instanceof Readable) reply.body.on('error', () => {}).resume();
    await sleep(Math.min(pollMs, leftMs), undefined, { signal: request.signal });
  }
}

async function answerOnce(session: Session, request: ApiRequest): Promise<ApiReply> {
  // Old knowledge will do for relaying, which gives nothing by itself.
  const isRelayed = (state: SessionState): boolean =>
    forgesOf(reposAt(state, request.host)).some(({ relayed }) => relayed);
  const state = isRelayed(session.lastKnown) ? session.lastKnown : await session.current();
  return isRelayed(state) ? relayApi(session, request) : answerApi(session, state, request);
}
