import type { IncomingMessage, ServerResponse } from 'node:http';
import type { HttpBindings } from '@hono/node-server';
import { RESPONSE_ALREADY_SENT } from '@hono/node-server/utils/response';
import { Hono } from 'hono';
import { HOSTED } from '../../api/schemas.ts';
import { answerApi, sendReply } from '../../gateway/forge-api/dispatch.ts';
import { API_PREFIX, splitTarget } from '../../gateway/forge-api/exchange.ts';
import { sendGitFailure, serveGit } from '../../gateway/gateway.ts';
import { type LfsRoute, parseLfsRoute, readLfsRequest } from '../../gateway/lfs/request.ts';
import { sendLfsFailure } from '../../gateway/lfs/serve.ts';
import { type GitRoute, parseGitRoute } from '../../gateway/route.ts';
import { grantFor } from '../../gateway/session/grant.ts';
import { openDefaultsOf } from '../../gateway/session/open-defaults.ts';
import { RELAY_HEADER, RELAY_PATH, type RelayTarget, readTarget } from '../../gateway/session/relay.ts';
import type { Remote } from '../../git/remote.ts';
import { X1Error } from '../../support/errors.ts';
import { hangUpSignal } from '../../support/server.ts';
import type { Emulator } from '../context.ts';
import { sessionHostedGrant } from '../hosted/session-grant.ts';
import { type FromSidecar, sessionOf } from '../routes/from-sidecar.ts';
import { integerQuery } from '../routes/request.ts';
import { type ForgeRow, getForge } from '../store/forges.ts';
import { gatewayOf, type SessionGateway } from './gateways.ts';
import { remoteOn } from './remote.ts';

interface Relayed {
  gateway: SessionGateway;
  request: IncomingMessage;
  response: ServerResponse;
  target: RelayTarget;
  forge: ForgeRow;
  remote: Remote;
}

/** Under /api/internal/session/relay: the requests that a sidecar passes on unjudged, at the paths where it got them. */
export function relayRoutes(emulator: Emulator): Hono<FromSidecar> {
  return new Hono<FromSidecar>()
    .all('/git/*', async (c) => {
      const { incoming: request, outgoing: response } = c.env as HttpBindings;
      const asked = { method: request.method, url: request.url?.slice(RELAY_PATH.length) };
      const route = parseGitRoute(asked) ?? parseLfsRoute(asked);
      if (!route) return c.notFound();
      const target = readTarget(request.headers);
      const forge = await getForge(emulator.db, target.forge);
      const gateway = await gatewayOf(emulator, sessionOf(c));
      const relayed = { gateway, request, response, target, forge, remote: remoteOn(emulator, forge, target.repo) };
      response.setHeader(RELAY_HEADER, '1');
      if ('service' in route)
        await serveRelayedGit(emulator, relayed, route).catch((error: unknown) =>
          sendGitFailure(response, route, error),
        );
      else await serveRelayedLfs(relayed, route).catch((error: unknown) => sendLfsFailure(response, error));
      return RESPONSE_ALREADY_SENT;
    })
    .all(`${API_PREFIX}/:host/*`, async (c) => {
      const { incoming, outgoing: response } = c.env as HttpBindings;
      const { session } = await gatewayOf(emulator, sessionOf(c));
      const { [RELAY_HEADER]: origin = '', 'x-internal-token': _, ...headers } = c.req.header();
      const target = (incoming.url ?? '').slice(RELAY_PATH.length + API_PREFIX.length).replace(/^\/[^/]*/, '');
      const reply = await answerApi(session, await session.current(), {
        host: c.req.param('host'),
        origin,
        method: c.req.method,
        ...splitTarget(target),
        headers,
        body: Buffer.from(await c.req.arrayBuffer()),
        signal: hangUpSignal(response),
      });
      await sendReply(response.setHeader(RELAY_HEADER, '1'), reply);
      return RESPONSE_ALREADY_SENT;
    })
    .get('/open-defaults', async (c) => {
      const repo = c.req.query('repo') ?? '';
      const forge = await getForge(emulator.db, integerQuery(c, 'forge') ?? 0);
      const gateway = await gatewayOf(emulator, sessionOf(c));
      const grant =
        forge.kind === HOSTED
          ? await sessionHostedGrant(emulator, gateway, repo)
          : (await grantFor(gateway.session, remoteOn(emulator, forge, repo), undefined)).grant;
      return c.json({ lines: await openDefaultsOf(grant, c.req.raw.signal) });
    })
    .on('ALL', ['/pulls/*', '/lfs/held'], async (c) => {
      const reply = await (await gatewayOf(emulator, sessionOf(c))).api.fetch(c.req.raw);
      reply.headers.set(RELAY_HEADER, '1');
      return reply;
    });
}

function serveRelayedGit(emulator: Emulator, relayed: Relayed, route: GitRoute): Promise<void> {
  const { gateway, request, response, target, forge, remote } = relayed;
  return forge.kind === HOSTED
    ? gateway.router.failures.watch({ request, response, route }, target.repo, (onUnrecorded) =>
        serveGit(request, response, route, () => sessionHostedGrant(emulator, gateway, target.repo), { onUnrecorded }),
      )
    : gateway.router.serveGit(request, response, route, remote);
}

async function serveRelayedLfs(relayed: Relayed, route: LfsRoute): Promise<void> {
  const { gateway, request, response, target, forge, remote } = relayed;
  if (forge.kind === HOSTED)
    throw new X1Error('failed', 'hosted repos have no LFS server', { code: 'lfs', status: 501 });
  // Links are made from this, and git-lfs must take them to its sidecar.
  request.headers.host = target.host;
  await gateway.router.serveLfs({ request, response, route, asked: await readLfsRequest(request, route) }, remote);
}
