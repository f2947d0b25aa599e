import { Hono } from 'hono';
import * as z from 'zod/mini';
import { sessionPlaceSchema, tokenAccesses } from '../../api/schemas.ts';
import { parseRepoName } from '../../policy/repo-name.ts';
import { sameToken } from '../../support/tokens.ts';
import { apiError } from '../api-error.ts';
import { actorOfSession } from '../audit/actor.ts';
import type { Emulator } from '../context.ts';
import { issueCredential } from '../credentials.ts';
import { networkForSidecar } from '../forge-network.ts';
import { assertCanWork, credentialWithheld, sidecarRole, staysOnServer } from '../member-trust.ts';
import { closeGateway } from '../relay/gateways.ts';
import { relayRoutes } from '../relay/routes.ts';
import { sessionCredential } from '../session-credential.ts';
import { sessionState, sessionUpdate, sessionVersion } from '../session-state.ts';
import { forgeUrl, getForge } from '../store/forges.ts';
import {
  beginSession,
  endSession,
  isLive,
  recordEvent,
  sessionEnded,
  sessionOfSidecar,
  unlessOrphaned,
} from '../store/sessions.ts';
import { type FromSidecar, sessionOf } from './from-sidecar.ts';
import { providerTokenRoutes } from './provider-tokens.ts';
import { readBody, readBodyDirectly } from './request.ts';
import { recordReport } from './runner-reports.ts';
import { sessionContentRoutes } from './session/content.ts';
import { sessionGovernanceRoutes } from './session/governance.ts';

const eventBody = z.object({
  type: z.string().check(z.regex(/^((git|provider|sandbox)\.[\w.-]{1,64}|capability_check)$/)),
  payload: z.record(z.string(), z.unknown()),
});

/** What a gateway records. A member's sidecar must not add to the record of requests that it did not judge. */
const gatewayEvent = /^git\.(?!sign)/;

const beginBody = z.object({
  host: z.string(),
  space: z.optional(z.string()),
  pid: z.int().check(z.positive()),
  place: sessionPlaceSchema,
  /** Older sidecars cannot pass requests on to the emulator's gateway. */
  relays: z._default(z.boolean(), false),
});

/** Under /api/internal. */
export function internalRoutes(emulator: Emulator): Hono<FromSidecar> {
  const { db, internalToken } = emulator;
  return new Hono<FromSidecar>()
    .use(async (c, next) => {
      const token = c.req.header('x-internal-token') ?? '';
      const found = await sessionOfSidecar(db, token);
      const session = found && (await unlessOrphaned(db, found));
      if (!session && !(internalToken && sameToken(token, internalToken))) {
        throw apiError(401, 'unauthorized', 'the internal token is not valid');
      }
      // The sidecar of an ended session still confirms that commits have lost their author.
      if (session && !isLive(session) && c.req.path !== '/api/internal/session/owner-applied')
        throw sessionEnded(session);
      c.set('session', session);
      await next();
    })
    .get('/git-credential', async (c) => {
      const { installation_id, repo } = c.req.query();
      const access = tokenAccesses.find((each) => each === (c.req.query('access') ?? 'write'));
      if (!access) throw apiError(400, 'validation_error', `access must be one of ${tokenAccesses.join(', ')}`);
      if (!installation_id) throw apiError(400, 'missing_installation_id', 'installation_id is missing');
      if (!/^\d{1,9}$/.test(installation_id))
        throw apiError(400, 'bad_installation_id', 'installation_id is not a number');
      const forge = await getForge(db, Number(installation_id));
      const { session } = c.var;
      if (session && staysOnServer(session, await sidecarRole(db, session), forge))
        throw credentialWithheld(session, forge);
      const credential = await (session
        ? sessionCredential(emulator, session, forge, { repo, access })
        : issueCredential(emulator, forge, { repo: repo === undefined ? undefined : parseRepoName(repo), access }));
      return c.json({ ...credential, forge_url: forgeUrl(emulator, forge) });
    })
    .post('/audit', (c) => {
      const { session } = c.var;
      const actor = session ? actorOfSession(session) : ({ actor_type: 'system' } as const);
      return recordReport(c, db, actor, ({ id }) => !session || id === session.id);
    })
    .get('/session', async (c) => {
      const [session, known] = [sessionOf(c), c.req.query('repos_version')];
      return c.json(await (known ? sessionUpdate(emulator, session, known) : sessionState(emulator, session)));
    })
    .get('/session/forges/:id{[0-9]{1,9}}/network', async (c) =>
      c.json({ network: await networkForSidecar(emulator, sessionOf(c), Number(c.req.param('id'))) }),
    )
    .route('/', providerTokenRoutes(emulator))
    .route('/session', sessionGovernanceRoutes(emulator))
    .route('/session/relay', relayRoutes(emulator))
    .route('/session/content', sessionContentRoutes(emulator))
    .post('/session/owner-applied', async (c) => {
      const { version } = await readBody(c, z.object({ version: z.int() }));
      const session = sessionOf(c);
      const owner_applied = isLive(session) ? version : session.owner_version;
      await db.updateTable('sessions').set({ owner_applied }).where('id', '=', session.id).execute();
      return c.json({ ok: true });
    })
    .post('/session/begin', async (c) => {
      const session = sessionOf(c);
      const { relays, ...sidecar } = await readBody(c, beginBody);
      await assertCanWork(db, session, { relays, needsTokens: sidecar.place.credentials === 'token' });
      await beginSession(db, session.id, sidecar);
      return c.json({ ok: true });
    })
    .post('/session/events', async (c) => {
      const [session, event] = [sessionOf(c), await readBodyDirectly(c, eventBody)];
      const presumed = c.req.query('if_version');
      if (presumed !== undefined && presumed !== (await sessionVersion(emulator, session)))
        return c.json({ ok: false });
      if (gatewayEvent.test(event.type) && (await sidecarRole(db, session)) === 'member') {
        const { repos } = await sessionState(emulator, session, String(event.payload.repo));
        if (repos.some(({ relayed }) => relayed))
          throw apiError(403, 'recorded_here', "the emulator's gateway keeps the record of that repo");
      }
      await recordEvent(db, session, event);
      return c.json({ ok: true, version: presumed });
    })
    .post('/session/end', async (c) => {
      const { error_message } = await readBody(c, z.object({ error_message: z.optional(z.string()) }));
      await endSession(db, sessionOf(c).id, error_message ? 'failed' : 'complete', error_message ?? null);
      await closeGateway(emulator, sessionOf(c).id);
      return c.json({ ok: true });
    });
}
