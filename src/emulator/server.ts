import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { getRequestListener } from '@hono/node-server';
import { TokenCache } from '../api/token-cache.ts';
import { parseGitRoute } from '../gateway/route.ts';
import { RELAY_PATH } from '../gateway/session/relay.ts';
import { explainUnserved } from '../gateway/unserved.ts';
import { codeOf, failed, messageOf, X1Error } from '../support/errors.ts';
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
import { namingHangs } from './recovery/hanging.ts';
import { prepareStorage } from './recovery/prepare.ts';
import { Revoker } from './revoker.ts';
import { deleteExpiredPatches } from './store/approval-patches.ts';
import { bootstrap, sealedSigningKey, signingKeyId } from './store/bootstrap.ts';
import { sweepHostedRepos } from './store/hosted-repos.ts';
import { recordStart, type Serving } from './store/last-start.ts';
import { reposPath, type Storage } from './store/location.ts';
import { openStore } from './store/open.ts';
import { reapSessions } from './store/sessions.ts';
import { tryLock } from './store/sqlite.ts';
import type { SecretRow } from './store/tables.ts';
import { TokenSigner } from './token-signer.ts';

const DRAIN_MS = 10_000;
/** A database that hangs must not keep the lock held. */
const LET_GO_MS = 4000;
const PATCH_SWEEP_MS = 60_000;
const RESTORE_POLL_MS = 500;

export interface EmulatorOptions {
  /** By default the port of the last start if it is free, since checkouts of hosted repos name it. */
  port: number | undefined;
  /** The keyring's text, which must open `sealed`. Called once this is the only emulator, so it may create one. */
  loadKeys(generate: () => string, sealed?: SecretRow): Promise<string>;
  internalToken: string | undefined;
  storage: Storage;
  exposure: Exposure;
  allowPrivateWebhooks: boolean;
  /** What the next start repeats. */
  serving?: Serving | undefined;
  /** Hears of what differs from the last start. */
  tell?: (note: string) => void;
  /** For one that has its process to itself. With an `idleMs` of 0 it never counts as idle. */
  life?: { startedBy: StartedBy; flags: string[] | undefined; idleMs: number };
}

export interface RunningEmulator {
  url: string;
  /** Resolves when nobody needs it any more. */
  idle: Promise<void>;
  close(): Promise<void>;
}

type Undo = () => unknown;

/** A start that fails at any step undoes those before it, so that nothing is left listening or holding the lock. */
export async function startEmulator(options: EmulatorOptions): Promise<RunningEmulator> {
  const undos: Undo[] = [];
  try {
    return await start(options, (undo) => undos.unshift(undo));
  } catch (error) {
    for (const undo of undos) await briefly(Promise.resolve().then(undo)).catch(() => {});
    if (error instanceof X1Error) throw error;
    const fix = `Its files are in ${emulatorDir()}. Check that the disk has room, and that you may write there.`;
    throw failed(`the emulator cannot start: ${messageOf(error)}`, fix);
  }
}

const briefly = (work: Promise<unknown>): Promise<unknown> =>
  Promise.race([work, sleep(LET_GO_MS, undefined, { ref: false })]);

async function start(options: EmulatorOptions, onFailure: (undo: Undo) => void): Promise<RunningEmulator> {
  const dir = makePrivateDir(emulatorDir());
  const lock = tryLock(join(dir, 'lock'));
  if (!lock) throw new X1Error('failed', 'the emulator is already running', { code: 'already_running' });
  onFailure(lock.release);
  const { life } = options;
  const checkFolder = life && endWithFolder();

  const { storage, tell = () => {} } = options;
  const store = await openStore(storage);
  onFailure(store.close);
  const { db } = store;
  const keyring = new Keyring(await options.loadKeys(Keyring.generate, await sealedSigningKey(db)));
  await prepareStorage(db, storage, tell);
  const { workspace, ownerId, signingKey } = await bootstrap(db, keyring);
  let keyId = await signingKeyId(db);
  await reapSessions(db);

  const signer = new TokenSigner(signingKey);
  const reposDir = reposPath(storage);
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
  let serve = handlerOf(emulator, revoker, storage);
  const handle = emulator.activity.counting((request, response) => serve(request, response));
  const outer = isExposed(options.exposure)
    ? await listenPublicly(options.port ?? 0, handle, options.exposure)
    : undefined;
  onFailure(() => outer?.close(0));
  const listener = await listenOn(outer ? undefined : options.port, handle);
  onFailure(() => listener.close(0));
  recordStart(storage, {
    reposMarked: Boolean(storage.reposDir),
    serving: options.serving && { ...options.serving, port: (outer ?? listener).port },
    hadInternalToken: Boolean(options.internalToken),
  });
  emulator.url = (outer ?? listener).url;
  sweepScratch();
  void revoker.sweep();
  const webhooks = startWebhookWorker(emulator, { allowPrivate: emulator.webhooksMayBePrivate });
  onFailure(() => Promise.all([revoker.stop(), webhooks.stop()]));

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
    serve = handlerOf(emulator, revoker, storage);
    await announce(restored.ownerId);
  }
  let lastProblem = '';
  let adopting: Promise<void> | undefined;
  const restorePoll = setInterval(() => {
    adopting ??= adoptRestored()
      .then(() => '', messageOf)
      .then((problem) => {
        // Once for each outage, or the log would fill the disk.
        if (problem && problem !== lastProblem) console.error(`cannot read the database: ${problem}`);
        lastProblem = problem;
      })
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
      await briefly(Promise.all([revoker.stop(), webhooks.stop(), adopting]));
      checkFolder?.();
      await briefly(store.close());
      try {
        writeAddress(address);
      } finally {
        lock.release();
      }
    },
  };
}

function handlerOf(emulator: Emulator, revoker: Revoker, { databaseUrl }: Storage): RequestHandler {
  const { fetch } = emulatorApp(emulator, revoker);
  const serveJson = getRequestListener(databaseUrl ? namingHangs(fetch, databaseUrl) : fetch);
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
