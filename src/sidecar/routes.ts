import { Hono } from 'hono';
import { type Credential, type CredentialRequest, formatCredential } from '../helper/protocol.ts';
import { messageOf, X1Error } from '../support/errors.ts';
import { presentedToken, sameToken } from '../support/tokens.ts';
import type { Session } from './session.ts';

/** The sidecar's JSON routes. */
export function sidecarRoutes(session: Session, answer: (request: CredentialRequest) => Promise<Credential>): Hono {
  const app = new Hono();
  app.get('/health', (c) => c.text('ok'));
  app.use(async (c, next) => {
    if (sameToken(presentedToken(c.req.header('authorization')), session.key)) return next();
    return c.json({ error: 'unauthorized', message: 'the sidecar needs the key of its session' }, 401);
  });

  app.get('/git/credential', async (c) => {
    const { protocol, host, path } = c.req.query();
    const credential = await answer({ protocol, host, path });
    formatCredential(credential);
    return c.json(credential);
  });
  app.delete('/git/credential', (c) => c.json({ ok: true }));

  app.notFound((c) => c.json({ error: 'not_found' }, 404));
  app.onError((error, c) => {
    const known = error instanceof X1Error ? error : undefined;
    const body = { error: known?.code ?? 'failed', message: messageOf(error), fix: known?.fix };
    return c.json(body, known && known.kind !== 'failed' ? 403 : 502);
  });
  return app;
}
