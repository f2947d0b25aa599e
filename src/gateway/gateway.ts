import type { IncomingMessage, ServerResponse } from 'node:http';
import { pipeline } from 'node:stream/promises';
import { pktLine } from '../git/pkt-line.ts';
import { HELPER_HEADER } from '../helper/protocol.ts';
import { judgePushAccess } from '../policy/access.ts';
import { denied, explain, X1Error } from '../support/errors.ts';
import { hangUpSignal, sendText } from '../support/server.ts';
import { signed } from '../support/text.ts';
import { type Grant, inspectsPushes, refusal } from './grant.ts';
import { withAcceptedCapabilities } from './push/capabilities.ts';
import { anticipateDefault } from './push/default-branch.ts';
import { type PushExchange, servePush } from './push/serve.ts';
import { anticipatePush } from './push/sight.ts';
import type { GitRoute } from './route.ts';
import { pushAdvertiser } from './upstream/advertisement.ts';
import type { Fetches } from './upstream/fetches.ts';
import { decodedBody, readableEncodings } from './upstream/reply-text.ts';
import { contentType, type Upstream } from './upstream/upstream.ts';
import { currentSight, latestSight, withViewUpstream } from './view/view.ts';

const forwardedRequestHeaders = [
  'git-protocol',
  'user-agent',
  'accept',
  'accept-encoding',
  'content-type',
  'content-encoding',
];
const forwardedResponseHeaders = ['content-type', 'content-encoding'];

interface OfSession extends Pick<PushExchange, 'onUnrecorded'> {
  /** Where the repo is on a forge. */
  fetches?: Fetches;
}

/**
 * Judges one smart HTTP request of an authenticated caller, and streams it if it is allowed.
 * Throws, with nothing sent, when it cannot be served: pass the error to `sendGitFailure`.
 */
export async function serveGit(
  request: IncomingMessage,
  response: ServerResponse,
  route: GitRoute,
  lookUp: () => Promise<Grant>,
  { fetches, onUnrecorded }: OfSession = {},
): Promise<void> {
  const signal = hangUpSignal(response);
  const headers = pick(request.headers, forwardedRequestHeaders);
  if (headers['accept-encoding']) headers['accept-encoding'] = readableEncodings(headers['accept-encoding']);
  const { service, advertise } = route;
  if (service === 'git-receive-pack' && !advertise)
    return servePush({ request, response, headers, signal, onUnrecorded }, lookUp);

  const grant = await lookUp();
  if (!grant.access.read) throw denied(`you may not read ${grant.repo}`);
  const refusals = service === 'git-receive-pack' ? judgePushAccess(grant.access) : [];
  if (refusals.length > 0) throw await refusal(grant, refusals);

  const length = pick(request.headers, advertise ? [] : ['content-length']);
  const relay = async (upstream: Upstream): Promise<void> => {
    const asking = { service, headers: { ...headers, ...length }, body: advertise ? undefined : request, signal };
    const isFetch = service === 'git-upload-pack';
    const { answer, reached } =
      fetches && isFetch && upstream === grant.upstream
        ? await fetches.send(grant.origin.id, upstream, asking, request)
        : { answer: await upstream(asking), reached: advertise };
    // A fetch does not wait for its record, as a push does.
    if (reached && isFetch) grant.record({ type: 'git.fetch', payload: { repo: grant.repo } }).catch(() => {});
    const offer = service === 'git-receive-pack' ? decodedBody(answer) : undefined;
    const kept = pick(answer.headers, offer ? ['content-type'] : forwardedResponseHeaders);
    response.writeHead(200, { ...kept, 'cache-control': 'no-store' });
    // A break half-way closes the connection, which git reports itself.
    await (offer ? pipeline(offer, withAcceptedCapabilities, response) : pipeline(answer.body, response)).catch(
      () => {},
    );
  };
  const { rules } = grant;
  const look = service === 'git-receive-pack' && inspectsPushes(grant) ? anticipatePush(grant, signal) : undefined;
  if (service === 'git-receive-pack') anticipateDefault(grant, look);
  if (!rules.hides) return relay(grant.upstream);
  if (!look) return withViewUpstream(await (advertise ? currentSight : latestSight)(grant, signal), relay);
  const { refs, store } = (await look).sight;
  return relay(pushAdvertiser(refs, store.format));
}

/** Tells git why, in the one form that it will print at this step. Never 401, which would make it ask again. */
export function sendGitFailure(response: ServerResponse, route: GitRoute, error: unknown): void {
  const text = signed(explain(error));
  // With an HTTP error, git would print the address that it asked.
  const asPacket = route.advertise ? HELPER_HEADER in response.req.headers : route.service === 'git-upload-pack';
  if (response.headersSent) response.destroy();
  else if (asPacket) {
    response
      .writeHead(200, { 'content-type': contentType(route.service, route.advertise ? 'advertisement' : 'result') })
      .end(pktLine(`ERR ${text.slice(0, 4000)}`));
  } else {
    sendText(response, error instanceof X1Error && error.kind !== 'failed' ? 403 : 502, `${text}\n`);
  }
}

export function askForCredential(response: ServerResponse, text: string): void {
  response.setHeader('www-authenticate', 'Basic realm="x1"');
  sendText(response, 401, `${signed(text)}\n`);
}

export function pick(headers: IncomingMessage['headers'], names: readonly string[]): Record<string, string> {
  return Object.fromEntries(
    names.flatMap((name) => (typeof headers[name] === 'string' ? [[name, headers[name]]] : [])),
  );
}
