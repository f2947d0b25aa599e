import { join } from 'node:path';
import { leaveCache, pruneCache } from '../gateway/cache/prune.ts';
import type { Grant } from '../gateway/grant.ts';
import { parseLfsRoute } from '../gateway/lfs/request.ts';
import { parseGitRoute } from '../gateway/route.ts';
import { connectAhead } from '../gateway/session/connect-ahead.ts';
import { explainUnserved } from '../gateway/unserved.ts';
import { sweepScratch } from '../support/scratch.ts';
import { listen, type RequestHandler } from '../support/server.ts';
import { CredentialDesk } from './credential/answers.ts';
import { serveCredentialSocket } from './credential/socket.ts';
import { makeSessionFolder } from './folder.ts';
import { apiAddressOf, apiSocketIn, serveApi, serveApiSocket } from './forge-api.ts';
import { GitRouter } from './git-route.ts';
import { MODEL_PATH, type ModelAccess, relayModel } from './model-relay.ts';
import { heldAtEmulator } from './relay.ts';
import type { Session } from './session.ts';

const DRAIN_MS = 5000;

export interface Sidecar {
  url: string;
  session: Session;
  /** A private folder for what the agent's git reads. It goes when the sidecar does. */
  dir: string;
  socketPath: string | undefined;
  /** Makes the gateway take a checkout's remote for the repo at another URL. */
  addAlias(address: string, repoUrl: string): void;
  /** Runs `use` with what the session may do now on a repo that is not relayed. */
  withGrant(repoUrl: string, use: (grant: Grant) => Promise<void>): Promise<void>;
  /** The LFS content that waits for a push, in words. Empty when none does. */
  describeHeld(): Promise<string>;
  /** `salvage` is called when no request is left, before the folder goes. */
  close(salvage?: (dir: string) => void): Promise<void>;
}

export interface SidecarOptions {
  port?: number | undefined;
  inPod?: boolean;
  /** The model whose key the sidecar holds. */
  model?: ModelAccess | undefined;
}

export async function startSidecar(
  session: Session,
  { port = 0, inPod = false, model }: SidecarOptions = {},
): Promise<Sidecar> {
  const desk: CredentialDesk = new CredentialDesk(session, () => listener.port);
  // Made for the first request, so that the command need not wait for the gateway to load.
  let router: GitRouter | undefined;
  const gitRouter = (): GitRouter => (router ??= new GitRouter(session));
  const describeHeld = async (): Promise<string> =>
    [router?.heldUploads.describe(), await heldAtEmulator(session)].filter(Boolean).join(', ');
  // Most sessions call none of these routes, and they take Node's whole fetch API to load.
  let jsonRoutes: Promise<RequestHandler> | undefined;
  const serveJson: RequestHandler = async (request, response) => {
    jsonRoutes ??= import('./routes.ts').then(({ serveRoutes }) => serveRoutes(session, { desk, inPod, describeHeld }));
    return (await jsonRoutes)(request, response);
  };
  const listener = await listen(port, (request, response) => {
    if (model && request.url?.startsWith(`${MODEL_PATH}/`)) return relayModel(model, request, response);
    const apiAddress = apiAddressOf(request);
    if (apiAddress) return serveApi(session, request, response, apiAddress);
    const route = parseGitRoute(request);
    if (route) return gitRouter().serve(request, response, route);
    if (explainUnserved(request, response)) return Promise.resolve();
    const lfsRoute = request.url?.startsWith('/git/') && parseLfsRoute(request);
    return lfsRoute ? gitRouter().serveLfs(request, response, lfsRoute) : serveJson(request, response);
  });

  sweepScratch();
  pruneCache();
  const socketIn = (dir: string): string | undefined =>
    process.platform === 'win32' ? undefined : join(dir, 'socket');
  const folder = await makeSessionFolder(async (dir) => {
    const path = socketIn(dir);
    if (!path) return undefined;
    const credentials = await serveCredentialSocket(path, desk, {
      routeOf: (address) => gitRouter().routeOf(address, listener.url),
      noteStoppedPush: (address) => gitRouter().noteStoppedPush(address, listener.url),
      refreshAuthor: async () => session.refreshAuthor?.(),
    });
    const api = await serveApiSocket(session, apiSocketIn(dir)).catch((error: unknown) => {
      credentials.close();
      throw error;
    });
    return { credentials, api };
  }).catch(async (error: unknown) => {
    await listener.close(0);
    throw error;
  });

  const stopConnecting = session.mode === 'gateway' ? connectAhead(session) : undefined;

  return {
    url: listener.url,
    session,
    dir: folder.dir,
    socketPath: socketIn(folder.dir),
    addAlias: (address, repoUrl) => gitRouter().addAlias(address, repoUrl),
    withGrant: (repoUrl, use) => gitRouter().withGrant(repoUrl, use),
    describeHeld,
    async close(salvage) {
      stopConnecting?.();
      folder.served?.credentials.close();
      folder.served?.api.close();
      await listener.close(DRAIN_MS);
      folder.served?.api.closeAllConnections();
      await router?.failures.flush();
      router?.heldUploads.close();
      salvage?.(folder.dir);
      folder.remove();
      leaveCache();
    },
  };
}
