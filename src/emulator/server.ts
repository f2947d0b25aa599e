import { join } from 'node:path';
import { getRequestListener } from '@hono/node-server';
import { TokenCache } from '../api/token-cache.ts';
import { parseGitRoute } from '../gateway/route.ts';
import { RELAY_PATH } from '../gateway/session/relay.ts';
import { explainUnserved } from '../gateway/unserved.ts';
import { codeOf, messageOf, X1Error } from '../support/errors.ts';
import { makePrivateDir } from '../support/files.ts';
import { processSpace } from '../support/processes.ts';
import { sweepScratch } from '../support/scratch.ts';
import { type Listener, listen, type RequestHandler } from '../support/server.ts';
import { emulatorDir, readAddress, type StartedBy, writeAddress } from './address.ts';
import { emulatorApp } from './app.ts';
import type { Emulator } from './context.ts';
import { type Exposure, isExposed, listenPublicly, proxyMatcher } from './exposure.ts';
import { serveHostedGit } from './hosted/git.ts';
import { startWebhookWorker } from './hosted/webhook/worker.ts';
import { Keyring } from './keyring.ts';
import { Activity, endWithFolder, untilIdle } from './lifetime.ts';
import { Revoker } from './revoker.ts';
import { deleteExpiredPatches } from './store/approval-patches.ts';
import { bootstrap, signingKeyId } from './store/bootstrap.ts';
import { sweepHostedRepos } from './store/hosted-repos.ts';
import { migrate } from './store/migrate.ts';
import { openStore, recordStorage, reposDirOf, type Storage } from './store/open.ts';
import { reapSessions } from './store/sessions.ts';
import { tryLock } from './store/sqlite.ts';
import { TokenSigner } from './token-signer.ts';

const DRAIN_MS = 10_000;
const PATCH_SWEEP_MS = 60_000;
const RESTORE_POLL_MS = 500;

export interface EmulatorOptions {
  /** By default the port of the last start if it is free, since checkouts of hosted repos name it. */
  port: number | undefined;
  /** The keyring's text. Called once this process is known to be the only emulator, so it may create one. */
  loadKeys(generate: () => string): Promise<string>;
  internalToken: string | undefined;
  storage: Storage;
  exposure: Exposure;
  allowPrivateWebhooks: boolean;
  /** For one that has its process to itself. With an `idleMs` of 0 it never counts as idle. */
  life?: { startedBy: StartedBy; flags: string[] | undefined; idleMs: number };
}

export interface RunningEmulator {
  url: string;
  /** Resolves when nobody needs it any more. */
  idle: Promise<void>;
  close(): Promise<void>;
}

export async function startEmulator(options: EmulatorOptions): Promise<RunningEmulator> {
  const dir = makePrivateDir(emulatorDir());
  const lock = tryLock(join(dir, 'lock'));
  if (!lock) throw new X1Error('failed', 'the emulator is already running', { code: 'already_running' });
  const { life } = options;
  const checkFolder = life && endWithFolder();

  const keyring = new Keyring(await options.loadKeys(Keyring.generate));
  const store = await openStore(options.storage);
  const { db } = store;
  await migrate(db);
  const { workspace, ownerId, signingKey } = await bootstrap(db, keyring);
  let keyId = await signingKeyId(db);
  await reapSessions(db);
  recordStorage(options.storage);

  const signer = new TokenSigner(signingKey);
  const reposDir = reposDirOf(options.storage);
  const emulator: Emulator = {
    db,
    inTurn: store.inTurn,
    keyring,
    signer,
    workspace,
    trustsProxy: proxyMatcher(options.exposure.trustedProxies),
    webhooksMayBePrivate: options.allowPrivateWebhooks,
    sharedTokens: new TokenCache(),
    activity: new Activity(),
    url: '',
    reposDir,
    internalToken: options.internalToken,
  };
  if (!options.storage.databaseUrl) await sweepHostedRepos(emulator);
  const revoker = new Revoker(emulator);
  let serve = handlerOf(emulator, revoker);
  const handle = emulator.activity.counting((request, response) => serve(request, response));
  const outer = isExposed(options.exposure)
    ? await listenPublicly(options.port ?? 0, handle, options.exposure)
    : undefined;
  const listener = await listenOn(outer ? undefined : options.port, handle);
  emulator.url = (outer ?? listener).url;
  sweepScratch();
  void revoker.sweep();
  const webhooks = startWebhookWorker(emulator, { allowPrivate: emulator.webhooksMayBePrivate });

  const address = { url: listener.url, workspace: workspace.slug };
  const announce = async (sub: string): Promise<void> =>
    writeAddress({
      ...address,
      public_url: outer?.url,
      pid: process.pid,
      space: processSpace(),
      started_by: life?.startedBy,
      flags: life?.flags,
      token: await emulator.signer.sign('api', { sub, boot: emulator.signer.boot }),
    });
  await announce(ownerId);

  /** Another emulator's backup brings its own workspace and signing key, the only rows that are kept in memory. */
  async function adoptRestored(): Promise<void> {
    const current = await signingKeyId(db);
    if (current === keyId) return;
    const restored = await bootstrap(db, keyring);
    keyId = current;
    emulator.workspace = restored.workspace;
    emulator.signer = new TokenSigner(restored.signingKey);
    emulator.sharedTokens = new TokenCache();
    serve = handlerOf(emulator, revoker);
    await announce(restored.ownerId);
  }
  let adopting: Promise<void> | undefined;
  const restorePoll = setInterval(() => {
    adopting ??= adoptRestored()
      .catch((error: unknown) => console.error(`cannot read the database: ${messageOf(error)}`))
      .finally(() => {
        adopting = undefined;
      });
  }, RESTORE_POLL_MS).unref();

  const sweepPatches = (): Promise<void> =>
    deleteExpiredPatches(db).catch((error: unknown) => console.error(`cannot delete patches: ${messageOf(error)}`));
  await sweepPatches();
  const patchSweep = setInterval(sweepPatches, PATCH_SWEEP_MS).unref();

  const closing = new AbortController();
  return {
    url: emulator.url,
    idle: life?.idleMs ? untilIdle(db, emulator.activity, life.idleMs, closing.signal) : new Promise(() => {}),
    async close() {
      closing.abort();
      await Promise.all([listener.close(DRAIN_MS), outer?.close(DRAIN_MS)]);
      clearInterval(restorePoll);
      clearInterval(patchSweep);
      await Promise.all([revoker.stop(), webhooks.stop(), adopting]);
      checkFolder?.();
      await store.close();
      writeAddress(address);
      lock.release();
    },
  };
}

function handlerOf(emulator: Emulator, revoker: Revoker): RequestHandler {
  const { fetch } = emulatorApp(emulator, revoker);
  const serveJson = getRequestListener(fetch);
  // The gateway reads these bodies itself. Hono would take one for abandoned, and close a connection that is in use again.
  const serveRelayed = getRequestListener(fetch, { autoCleanupIncoming: false });
  return (request, response) => {
    if (request.url?.startsWith(`${RELAY_PATH}/git/`)) return serveRelayed(request, response);
    if (explainUnserved(request, response)) return Promise.resolve();
    const route = parseGitRoute(request);
    return route ? serveHostedGit(emulator, request, response, route) : serveJson(request, response);
  };
}

async function listenOn(port: number | undefined, handle: RequestHandler): Promise<Listener> {
  if (port !== undefined) return listen(port, handle);
  const last = readAddress();
  return listen(last ? Number(new URL(last.url).port) : 0, handle).catch((error: unknown) => {
    if (codeOf(error) !== 'EADDRINUSE') throw error;
    return listen(0, handle);
  });
}
