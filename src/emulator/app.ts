import { setTimeout as sleep } from 'node:timers/promises';
import { Hono } from 'hono';
import { bodyLimit } from 'hono/body-limit';
import type { ContentfulStatusCode } from 'hono/utils/http-status';
import * as z from 'zod/mini';
import english from 'zod/v4/locales/en.js';
import { WEB_PATH } from '../api/web.ts';
import { RELAY_PATH } from '../gateway/session/relay.ts';
import { limitKeys } from '../policy/limits.ts';
import { thisBuild } from '../support/build.ts';
import { messageOf, X1Error } from '../support/errors.ts';
import { apiError } from './api-error.ts';
import { auditChanges } from './audit/changes.ts';
import type { SignedIn } from './auth.ts';
import type { Emulator } from './context.ts';
import { requireCaller } from './hosted/request.ts';
import { hostedApi } from './hosted/routes.ts';
import type { Revoker } from './revoker.ts';
import { agentRoutes } from './routes/agents.ts';
import { approvalRoutes } from './routes/approvals.ts';
import { attachmentRoutes } from './routes/attachments.ts';
import { auditRoutes } from './routes/audit.ts';
import { forgeRoutes, installationRoutes } from './routes/forges.ts';
import { identityRoutes } from './routes/identity.ts';
import { internalRoutes } from './routes/internal.ts';
import { ownerRoutes } from './routes/owners.ts';
import { policyRoutes } from './routes/policy.ts';
import { providerRoutes } from './routes/providers.ts';
import { secretRoutes } from './routes/secrets.ts';
import { sessionChangeRoutes } from './routes/session/changes.ts';
import { sessionRoutes } from './routes/session/routes.ts';
import { authRoutes } from './routes/sign-in.ts';
import { userRoutes } from './routes/users.ts';
import { webRoutes } from './web/routes.tsx';
import { webLinkRoutes } from './web/sign-in.ts';

const MAX_BODY_BYTES = 4 * 1024 * 1024;

const REVOKE_WAIT_MS = 5000;
/** A session's start is among these, so that what a crashed one left is revoked by then. */
const endsTokens = /^(PATCH|PUT|DELETE) |^POST .*\/(begin|end|cancel|forges|repos|_bulk-delete|owner|messages)$/;

/** What the emulator adds to x1agent's API. Each limit is announced under its field's name. */
const features = [
  'forges',
  'hosted_repos',
  'local_sessions',
  'policy',
  'approvals',
  'approval_patches',
  'users',
  'secrets',
  'audit',
  'providers',
  'owners',
  'trust_members',
  'forge_network',
  'web',
  ...limitKeys,
];

export function emulatorApp(emulator: Emulator, revoker: Revoker): Hono<SignedIn> {
  z.config(english());
  const app = new Hono<SignedIn>();
  const limitBody = bodyLimit({
    maxSize: MAX_BODY_BYTES,
    onError() {
      throw apiError(413, 'body_too_large', `a request body may have ${MAX_BODY_BYTES} bytes at most`);
    },
  });
  app.use((c, next) => {
    // Most requests declare a small size, and looking at their body as a stream would slow them down.
    const small = !c.req.header('transfer-encoding') && Number(c.req.header('content-length') ?? 0) <= MAX_BODY_BYTES;
    // Relayed packs and LFS files are streamed, under the gateway's own limits.
    return small || c.req.path.startsWith(`${RELAY_PATH}/git/`) ? next() : limitBody(c, next);
  });

  app.use(async (c, next) => {
    await next();
    // A command that ends a token's reason returns once it is revoked, unless the forge is slow.
    if (c.res.ok && endsTokens.test(`${c.req.method} ${c.req.path}`)) {
      await Promise.race([revoker.sweep(), sleep(REVOKE_WAIT_MS, undefined, { ref: false })]);
    }
  });

  app.get('/health', (c) => c.json({ ok: true }));
  app.route('/auth', authRoutes(emulator));
  app.route('/api/internal', internalRoutes(emulator));
  app.on('GET', ['/', `${WEB_PATH}/`], (c) => c.redirect(WEB_PATH));
  app.route(WEB_PATH, webRoutes(emulator, app.fetch));

  // Everything from here on needs a user, so a new route cannot be left open by oversight.
  app.use(requireCaller(emulator));
  app.use(auditChanges(emulator));
  app.get('/api/capabilities', (c) =>
    c.json({
      server: 'x1-emulator',
      features,
      pid: process.pid,
      ...thisBuild(),
      transfers: emulator.activity.transfers,
    }),
  );
  app.route('/api/me/git-identity', identityRoutes(emulator));
  app.route('/api/installations', installationRoutes(emulator));
  app.route('/api/web-links', webLinkRoutes(emulator));
  app.route('/api', hostedApi(emulator));

  app.use('/api/workspaces/:slug/*', async (c, next) => {
    if (c.req.param('slug') !== emulator.workspace.slug) {
      throw apiError(404, 'workspace_not_found', `the emulator's workspace is "${emulator.workspace.slug}"`);
    }
    await next();
  });
  for (const routes of [
    agentRoutes,
    attachmentRoutes,
    forgeRoutes,
    sessionRoutes,
    sessionChangeRoutes,
    policyRoutes,
    approvalRoutes,
    userRoutes,
    secretRoutes,
    auditRoutes,
    providerRoutes,
    ownerRoutes,
  ]) {
    app.route('/api/workspaces/:slug', routes(emulator));
  }

  app.notFound((c) => c.json({ error: 'not_found', message: 'there is no such route' }, 404));
  app.onError((error, c) => {
    if (!(error instanceof X1Error)) {
      console.error(`${c.req.method} ${c.req.path}:`, error);
      return c.json({ error: 'internal_server_error', message: `the emulator failed: ${messageOf(error)}` }, 500);
    }
    const [status, code] = error.kind === 'usage' ? [400, 'validation_error'] : [502, 'failed'];
    return c.json(
      { error: error.code ?? code, message: error.message, fix: error.fix },
      (error.status ?? status) as ContentfulStatusCode,
    );
  });
  return app;
}
