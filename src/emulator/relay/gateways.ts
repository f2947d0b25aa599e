import { Hono } from 'hono';
import { sessionPlaceSchema } from '../../api/schemas.ts';
import { pruneCache } from '../../gateway/cache/prune.ts';
import { jsonFailure } from '../../gateway/session/json-failure.ts';
import { pullRequestRoutes } from '../../gateway/session/pull-requests.ts';
import { RELAY_PATH } from '../../gateway/session/relay.ts';
import { ForgeRouter } from '../../gateway/session/router.ts';
import { GatewaySession } from '../../gateway/session/session.ts';
import { parseJson } from '../../support/json.ts';
import type { Emulator } from '../context.ts';
import type { SessionRow } from '../store/tables.ts';
import { secretsGivenTo } from './given-secrets.ts';
import { StoreSource } from './source.ts';

const IDLE_MS = 60 * 60_000;

/** What the session's sidecar would hold if it judged the requests itself. */
export interface SessionGateway {
  source: StoreSource;
  session: GatewaySession;
  router: ForgeRouter;
  /** The JSON routes that call a forge, or tell what waits for one. */
  api: Hono;
}

interface Kept {
  gateway: Promise<SessionGateway>;
  timer: NodeJS.Timeout;
}

const keptBy = new WeakMap<Emulator, Map<string, Kept>>();

/** Kept between requests for its tokens and LFS links, and never for a verdict. Each process has its own. */
export function gatewayOf(emulator: Emulator, row: SessionRow): Promise<SessionGateway> {
  const all = keptBy.get(emulator) ?? new Map<string, Kept>();
  keptBy.set(emulator, all);
  const kept = all.get(row.id);
  kept?.timer.refresh();
  if (kept) return kept.gateway;

  const forget = (): Promise<void> => closeGateway(emulator, row.id);
  const timer = setTimeout(forget, IDLE_MS).unref();
  const gateway = open(emulator, row);
  gateway.catch(forget);
  all.set(row.id, { gateway, timer });
  return gateway;
}

/** Records the failures that were only counted, and deletes the LFS content that still waits for a push of the session. */
export async function closeGateway(emulator: Emulator, sessionId: string): Promise<void> {
  const kept = keptBy.get(emulator)?.get(sessionId);
  keptBy.get(emulator)?.delete(sessionId);
  clearTimeout(kept?.timer);
  await kept?.gateway.then(({ router }) => router.failures.flush()).catch(() => {});
  // What cannot be removed now is swept after this process.
  await kept?.gateway.then(({ router }) => router.heldUploads.close()).catch(() => {});
}

async function open(emulator: Emulator, row: SessionRow): Promise<SessionGateway> {
  pruneCache();
  const source = new StoreSource(emulator, row);
  const session = new GatewaySession(source, await source.state());
  for (const { name, value } of await secretsGivenTo(emulator, row.id)) session.secrets.addGiven(name, value);
  const started = await emulator.db
    .selectFrom('session_events')
    .select('payload')
    .where((eb) => eb.and({ session_id: row.id, type: 'session.started' }))
    .executeTakeFirst();
  // The sidecar said this, so it may shape advice and waiting, and nothing else.
  const place = sessionPlaceSchema.safeParse(parseJson(started?.payload ?? '')).data;
  const remotes = place?.remotes ?? [];
  session.approvalWaitMs = place?.approval_wait_ms ?? 0;
  session.invocation = {
    words: place?.command_line,
    inPlace: remotes[0] && { limited: remotes[0], remotes: place?.checkout_remotes ?? [] },
  };
  const router = new ForgeRouter(session);
  const api = new Hono()
    .get(`${RELAY_PATH}/lfs/held`, (c) => c.json({ held: router.heldUploads.describe() }))
    .route(`${RELAY_PATH}/pulls`, pullRequestRoutes(session))
    .onError(jsonFailure);
  return { source, session, router, api };
}
