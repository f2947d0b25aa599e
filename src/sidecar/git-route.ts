import type { IncomingMessage, ServerResponse } from 'node:http';
import { askForCredential, sendGitFailure } from '../gateway/gateway.ts';
import type { Grant } from '../gateway/grant.ts';
import type { HeldUploads } from '../gateway/lfs/held-uploads.ts';
import { isLfsWrite, type LfsRoute, readLfsRequest } from '../gateway/lfs/request.ts';
import { askForLfsCredential, sendLfsFailure } from '../gateway/lfs/serve.ts';
import type { GitRoute } from '../gateway/route.ts';
import type { GitFailures } from '../gateway/session/failures.ts';
import { ForgeRouter } from '../gateway/session/router.ts';
import { hostOf, isOnHost, originOf, parseRemote, type Remote, withoutUser } from '../git/remote.ts';
import { cleanRepoName } from '../policy/repo-name.ts';
import { badInput, denied, explain, type X1Error } from '../support/errors.ts';
import { isLoopback } from '../support/loopback.ts';
import { signed } from '../support/text.ts';
import { presentedToken, sameToken } from '../support/tokens.ts';
import { gatewayUrl, originalUrl } from './gateway-urls.ts';
import { relayedRepo, relayStream } from './relay.ts';
import type { Session } from './session.ts';

const NEEDS_KEY = 'the gateway needs the key of its session';
const NO_REPO_THERE = 'this session has no repo on that host';

/** Finds the repo that a request to the gateway means, and serves it under the session's grant. */
export class GitRouter {
  private readonly session: Session;
  /** By `aliasKey`. The forge may have a new address, or a remote may name it by an SSH alias. */
  private readonly aliases = new Map<string, Remote>();
  private readonly forges: ForgeRouter;

  constructor(session: Session) {
    this.session = session;
    this.forges = new ForgeRouter(session);
  }

  get heldUploads(): HeldUploads {
    return this.forges.heldUploads;
  }

  get failures(): GitFailures {
    return this.forges.failures;
  }

  async withGrant(repoUrl: string, use: (grant: Grant) => Promise<void>): Promise<void> {
    const remote = parseRemote(repoUrl);
    if (remote) await this.forges.withGrant(remote, use);
  }

  addAlias(address: string, repoUrl: string): void {
    const [from, to] = [parseRemote(address), parseRemote(repoUrl)];
    if (from && to) this.aliases.set(aliasKey(from), to);
  }

  /** Tells the session's remote helper how to reach an HTTP(S) remote: a word, `=`, and what goes with it. */
  async routeOf(given: string, sidecarUrl: string): Promise<string> {
    const { atGateway, remote } = await this.helpersRemote(given, sidecarUrl);
    const rewritten = atGateway === withoutUser(given);
    if (this.session.mode === 'token' && !rewritten) return this.covers(remote) ? 'token=' : 'direct=';
    if (this.covers(remote)) return `gateway=${atGateway}`;
    // The gateway sends git on to the other host, and the key must not go with it.
    if (rewritten) return 'direct=';
    const refusal = pushRefusal(remote);
    return refusal ? `fetch=${signed(explain(refusal))}` : 'direct=';
  }

  /** The helper stops a push on a `fetch` route by itself, and then says so. */
  async noteStoppedPush(given: string, sidecarUrl: string): Promise<void> {
    const { remote } = await this.helpersRemote(given, sidecarUrl);
    if (!this.covers(remote)) await this.noteRefusedPush(remote);
  }

  async serve(request: IncomingMessage, response: ServerResponse, route: GitRoute): Promise<void> {
    try {
      const { address, remote } = await this.remoteOf(route.repoPath);
      if (!this.covers(remote)) {
        const rest = route.advertise ? `/info/refs?service=${route.service}` : `/${route.service}`;
        const writes = route.service === 'git-receive-pack';
        if (writes && this.hasKey(request)) await this.noteRefusedPush(remote);
        return sendElsewhere(response, address, remote, rest, writes);
      }
      if (!this.hasKey(request)) return askForCredential(response, NEEDS_KEY);
      const relayed = relayedRepo(this.session, remote);
      if (relayed) return await relayStream(this.session, request, response, relayed);
      await this.forges.serveGit(request, response, route, remote).catch((error: unknown) => {
        // The look-up may have shown that this has changed. The request for the refs has no body, so it can still go.
        const now = route.advertise && !response.headersSent && relayedRepo(this.session, remote);
        if (!now) throw error;
        return relayStream(this.session, request, response, now);
      });
    } catch (error) {
      sendGitFailure(response, route, error);
    }
  }

  async serveLfs(request: IncomingMessage, response: ServerResponse, route: LfsRoute): Promise<void> {
    try {
      const { address, remote } = await this.remoteOf(route.repoPath);
      const covered = this.covers(remote);
      if (covered && !this.hasKey(request)) return askForLfsCredential(response, NEEDS_KEY);
      const relayed = covered && relayedRepo(this.session, remote);
      if (relayed) return await relayStream(this.session, request, response, relayed);
      const asked = await readLfsRequest(request, route);
      if (!covered) {
        const rest = `${route.suffix}/${route.endpoint}${route.query}`;
        return sendElsewhere(response, address, remote, rest, isLfsWrite(asked));
      }
      await this.forges.serveLfs({ request, response, route, asked }, remote);
    } catch (error) {
      sendLfsFailure(response, error);
    }
  }

  private async noteRefusedPush(remote: Remote): Promise<void> {
    const repo = `${hostOf(remote)}/${cleanRepoName(remote.path) ?? remote.path}`;
    if (pushRefusal(remote)) await this.failures.note({ repo, action: 'push' }, denied(NO_REPO_THERE));
  }

  private async helpersRemote(given: string, sidecarUrl: string): Promise<{ atGateway: string; remote: Remote }> {
    const atGateway = gatewayUrl(sidecarUrl, withoutUser(given));
    return { atGateway, remote: (await this.remoteOf(atGateway.slice(sidecarUrl.length))).remote };
  }

  private async remoteOf(repoPath: string): Promise<{ address: string; remote: Remote }> {
    const address = originalUrl(repoPath);
    const written = address === undefined ? undefined : parseRemote(address);
    if (!address || !written) throw badInput('the remote is not an address that x1 can judge');
    let remote = this.aliases.get(aliasKey(written)) ?? written;
    if (remote.scheme === 'ssh' && !this.covers(remote)) remote = (await this.session.ssh?.resolve(remote)) ?? remote;
    if (!this.covers(remote)) await this.session.current();
    return { address, remote };
  }

  private hasKey(request: IncomingMessage): boolean {
    return sameToken(presentedToken(request.headers.authorization), this.session.key);
  }

  private covers(remote: Remote): boolean {
    return this.session.forgeUrls.some((url) => isOnHost(remote, url));
  }
}

function aliasKey(remote: Remote): string {
  return `${hostOf(remote)}/${cleanRepoName(remote.path) ?? remote.path}`.toLowerCase();
}

/** A host with no attachment takes no push, but for loopback, where an agent's own tests run their servers. */
function pushRefusal(remote: Remote): X1Error | undefined {
  if (isLoopback(remote.hostname)) return undefined;
  return denied(
    `push to ${hostOf(remote)} refused: ${NO_REPO_THERE}`,
    'To allow it, an operator runs `x1 forge add`, then `x1 attachment add --allow-push`.',
  );
}

/** Such a host is none of the gateway's business: git is sent back to it, with no credential. */
function sendElsewhere(response: ServerResponse, address: string, remote: Remote, rest: string, writes: boolean): void {
  const refusal = writes && pushRefusal(remote);
  if (refusal) throw refusal;
  const base = remote.scheme === 'ssh' ? `${originOf(remote)}/${encodeURI(remote.path)}` : address;
  response.writeHead(307, { location: base + rest }).end();
}
