import { getRequestListener } from '@hono/node-server';
import { Hono } from 'hono';
import { bodyLimit } from 'hono/body-limit';
import * as z from 'zod/mini';
import { jsonFailure } from '../gateway/session/json-failure.ts';
import { pullRequestRoutes } from '../gateway/session/pull-requests.ts';
import { formatCredential } from '../helper/protocol.ts';
import { denied } from '../support/errors.ts';
import type { RequestHandler } from '../support/server.ts';
import { presentedToken, sameToken } from '../support/tokens.ts';
import { contentRoutes } from './content-routes.ts';
import type { CredentialDesk } from './credential/answers.ts';
import { hookReportRoutes } from './hook-reports.ts';
import { providerRoutes } from './provider-routes.ts';
import { relayJson } from './relay.ts';
import type { Session } from './session.ts';

const MAX_BODY_BYTES = 4 * 1024 * 1024;

interface RouteOptions {
  desk: CredentialDesk;
  inPod: boolean;
  describeHeld(): Promise<string>;
}

export function serveRoutes(session: Session, { desk, inPod, describeHeld }: RouteOptions): RequestHandler {
  const routes = sidecarRoutes(session, desk, inPod).get('/lfs/held', async (c) =>
    c.json({ held: await describeHeld() }),
  );
  return getRequestListener(routes.fetch);
}

/** The sidecar's JSON routes. In a pod they need no key, as on x1agent: the pod's network is the boundary. */
export function sidecarRoutes(session: Session, desk: CredentialDesk, inPod: boolean): Hono {
  const app = new Hono();
  app.get('/health', (c) => c.text('ok'));
  app.use(async (c, next) => {
    // A web page can reach loopback too, but cannot hide that it is one.
    const open = inPod && c.req.header('origin') === undefined;
    if (open || sameToken(presentedToken(c.req.header('authorization')), session.key)) return next();
    return c.json({ error: 'unauthorized', message: 'the sidecar needs the key of its session' }, 401);
  });
  app.post('*', bodyLimit({ maxSize: MAX_BODY_BYTES, onError: (c) => c.json({ error: 'body_too_large' }, 413) }));

  app.get('/git/credential', async (c) => {
    const { protocol, host, path, format } = c.req.query();
    if (format === 'token' && session.mode === 'gateway') {
      throw denied(
        'in gateway mode, no forge token leaves the sidecar',
        'For a real token, start the session with --credentials token.',
      );
    }
    const credential = await desk.answer({ protocol, host, path });
    // This throws on a value that could add a line to git's protocol.
    formatCredential(credential);
    return c.json(format === 'token' ? { token: credential.password } : credential);
  });
  app.delete('/git/credential', (c) => {
    const { protocol, host, path } = c.req.query();
    desk.erase({ protocol, host, path });
    return c.json({ ok: true });
  });

  app.post('/git/sign', async (c) => {
    if (!session.signer) throw denied('this session has no signing key', 'Start it with --signing-key.');
    const { payload } = z.object({ payload: z.string() }).parse(await c.req.json());
    return c.json({ signature: await session.signer.sign(session, Buffer.from(payload, 'base64')) });
  });

  app.get('/policy', async (c) => {
    const governance = await session.governance(await session.current());
    return c.json({ role: governance?.role ?? null, rules: governance?.policy.rules ?? null });
  });
  app.route('/policy/checks', hookReportRoutes(session));
  app.get('/session/repos', async (c) => c.json({ repos: (await session.current()).repos }));
  app.route('/api', contentRoutes(session));
  app.use('/pulls/*', relayJson(session));
  app.route('/pulls', pullRequestRoutes(session));

  app.post('/session/environment', async (c) => {
    const parent = z.record(z.string(), z.string()).parse(await c.req.json());
    return session.environmentFor ? c.json(session.environmentFor(parent)) : c.notFound();
  });

  app.route('/', providerRoutes(session));

  app.notFound((c) => c.json({ error: 'not_found' }, 404));
  app.onError(jsonFailure);
  return app;
}
