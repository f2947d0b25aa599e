import type { IncomingMessage, ServerResponse } from 'node:http';
import type { SessionOwner, SessionRepo, TokenAccess } from '../api/schemas.ts';
import { retryRead } from '../gateway/forge-retry.ts';
import { forgeUpstream, RepoMoved } from '../gateway/forge-upstream.ts';
import { askForCredential, sendGitFailure, serveGit } from '../gateway/gateway.ts';
import type { Grant } from '../gateway/grant.ts';
import { askForLfsCredential, sendLfsFailure, serveLfs } from '../gateway/lfs.ts';
import { isLfsWrite, type LfsRoute, readLfsRequest } from '../gateway/lfs-request.ts';
import { LfsTickets } from '../gateway/lfs-tickets.ts';
import { forgeLfs } from '../gateway/lfs-upstream.ts';
import type { GitRoute } from '../gateway/route.ts';
import type { Upstream } from '../gateway/upstream.ts';
import { hostOf, isOnHost, originOf, parseRemote, type Remote, repoOnForge } from '../git/remote.ts';
import { accessOf, readOnly } from '../policy/access.ts';
import { sameRepo } from '../policy/repo-name.ts';
import { badInput, denied, failed, X1Error } from '../support/errors.ts';
import { isLoopback } from '../support/loopback.ts';
import { presentedToken, sameToken } from '../support/tokens.ts';
import { awaitApproval } from './approval-wait.ts';
import { originalUrl } from './gateway-urls.ts';
import { attachedRepo, type Session } from './session.ts';

const MAX_REDIRECTS = 3;
const NEEDS_KEY = 'the gateway needs the key of its session';

/** Where a forge really serves a repo: under a new name, or at a URL without `.git`. */
interface Location {
  name: string;
  url: string;
}

interface Subject {
  name: string;
  forgeUrl: string;
  /** Absent when it is not attached. */
  repo: SessionRepo | undefined;
  notice: string | undefined;
  owner: SessionOwner | null | undefined;
}

/** Turns a request to the gateway into a repo, and that repo into the session's grant on it. */
export class GitRouter {
  private readonly session: Session;
  /** Learnt at each ref advertisement or LFS batch, for the requests that follow it. */
  private readonly locations = new Map<string, Location>();
  private readonly tickets = new LfsTickets();

  constructor(session: Session) {
    this.session = session;
  }

  async serve(request: IncomingMessage, response: ServerResponse, route: GitRoute): Promise<void> {
    try {
      const { address, remote } = await this.remoteOf(route.repoPath);
      if (!this.covers(remote)) {
        const rest = route.advertise ? `/info/refs?service=${route.service}` : `/${route.service}`;
        return sendElsewhere(response, address, remote, rest, route.service === 'git-receive-pack');
      }
      if (!this.hasKey(request)) return askForCredential(response, NEEDS_KEY);
      await this.serveCovered('git', remote, route.advertise, (lookUp) => serveGit(request, response, route, lookUp));
    } catch (error) {
      sendGitFailure(response, route, error);
    }
  }

  async serveLfs(request: IncomingMessage, response: ServerResponse, route: LfsRoute): Promise<void> {
    try {
      const { address, remote } = await this.remoteOf(route.repoPath);
      const covered = this.covers(remote);
      if (covered && !this.hasKey(request)) return askForLfsCredential(response, NEEDS_KEY);
      const asked = await readLfsRequest(request, route);
      if (!covered) {
        const rest = `${route.suffix}/${route.endpoint}${route.query}`;
        return sendElsewhere(response, address, remote, rest, isLfsWrite(asked));
      }
      await this.serveCovered('lfs', remote, asked.kind !== 'transfer', async (lookUp) =>
        serveLfs({ request, response, route, asked, tickets: this.tickets }, await lookUp()),
      );
    } catch (error) {
      sendLfsFailure(response, error);
    }
  }

  private async remoteOf(repoPath: string): Promise<{ address: string; remote: Remote }> {
    const address = originalUrl(repoPath);
    const remote = address === undefined ? undefined : parseRemote(address);
    if (!address || !remote) throw badInput('the remote is not an address that x1 can judge');
    if (!this.covers(remote)) await this.session.current();
    return { address, remote };
  }

  private hasKey(request: IncomingMessage): boolean {
    return sameToken(presentedToken(request.headers.authorization), this.session.key);
  }

  private covers(remote: Remote): boolean {
    return this.session.forgeUrls.some((url) => isOnHost(remote, url));
  }

  /** Follows the forge's redirects itself, and judges each new name afresh before asking for it. */
  private async serveCovered(
    protocol: 'git' | 'lfs',
    remote: Remote,
    opensExchange: boolean,
    serve: (lookUp: () => Promise<Grant>) => Promise<void>,
  ): Promise<void> {
    const key = `${protocol} ${remote.scheme} ${hostOf(remote)}/${remote.path}`;
    let location = opensExchange ? undefined : this.locations.get(key);
    for (let redirects = 0; ; redirects++) {
      let forgeUrl = '';
      try {
        await serve(async () => {
          const target = await this.resolve(remote, location);
          forgeUrl = target.forgeUrl;
          if (opensExchange && location) this.locations.set(key, location);
          return target.grant;
        });
        if (opensExchange && !location) this.locations.delete(key);
        return;
      } catch (error) {
        if (!(error instanceof RepoMoved) || redirects === MAX_REDIRECTS) throw error;
        const target = parseRemote(error.repoUrl);
        const name =
          target && new URL(error.repoUrl).origin === new URL(forgeUrl).origin && repoOnForge(target, forgeUrl);
        if (!name)
          throw denied(
            `${error.message}, where this forge's credential does not go`,
            'Use the new address as the remote.',
          );
        location = { name, url: error.repoUrl };
      }
    }
  }

  private async resolve(remote: Remote, moved: Location | undefined): Promise<{ grant: Grant; forgeUrl: string }> {
    const { session } = this;
    const state = await session.current();
    const asked = attachedRepo(state, remote);
    const forgeUrl = asked?.forge_url ?? session.forgeUrls.find((url) => repoOnForge(remote, url));
    const askedName = asked?.repo_full_name ?? (forgeUrl && repoOnForge(remote, forgeUrl));
    if (!forgeUrl || !askedName)
      throw denied(`${hostOf(remote)}/${remote.path} is not a repo of this session's forges`);
    if (moved && new URL(moved.url).origin !== new URL(forgeUrl).origin) {
      throw failed(`${askedName} was moved to another forge during this request`, 'Try again.');
    }

    const name = moved?.name ?? askedName;
    const repo = state.repos.find((each) => each.forge_url === forgeUrl && sameRepo(each.repo_full_name, name));
    const notice = sameRepo(name, askedName) ? undefined : `${askedName} has moved to ${name}`;
    const subject = { name, repo, notice, forgeUrl, owner: state.ownership?.owner };
    const repoUrl = moved?.url ?? `${forgeUrl}/${name}.git`;
    const credential = async (access: TokenAccess) => repo && session.credentials.get(repo, access);
    const dropCredential = repo && (() => session.credentials.drop(repo));
    const once = forgeUpstream(repoUrl, credential);
    const forge: Upstream = (request) =>
      request.body ? once(request) : retryRead(() => once(request), { signal: request.signal, dropCredential });
    const upstream: Upstream = (request) =>
      forge(request).catch((error: unknown) => {
        // Some hosts serve a repo only under its bare name.
        if (!moved && !request.body && error instanceof X1Error && error.status === 404)
          throw new RepoMoved(`${forgeUrl}/${name}`);
        throw this.explainTrouble(error, subject);
      });
    return {
      forgeUrl,
      grant: {
        repo: name,
        access: repo ? accessOf(repo) : readOnly,
        governance: await session.governance(state),
        upstream,
        onProgress: (text) => session.onProgress?.(name, text),
        origin: { id: `${forgeUrl}/${name.toLowerCase()}` },
        awaitApproval: (request, waiter) => awaitApproval(session.source, request, session.approvalWaitMs, waiter),
        lfs: forgeLfs(repoUrl, credential, (error) => this.explainTrouble(error, subject)),
        notice: [notice, repo ? undefined : `${name} is not attached to this session`].filter(Boolean).join('\n'),
        adviceFor: (remedy) => session.adviceFor(name, repo, remedy, forgeUrl),
        record: (event) => session.source.record(event),
      },
    };
  }

  private explainTrouble(error: unknown, { name, repo, notice, forgeUrl, owner }: Subject): unknown {
    if (!(error instanceof X1Error) || error.code !== 'forge_refused' || ![401, 403, 404].includes(error.status ?? 0))
      return error;
    if (!repo) {
      const reason = `${name} is not attached to this session, and cannot be read without a credential`;
      return denied(notice ? `${notice}\n${reason}` : reason, this.session.adviceFor(name, undefined, {}, forgeUrl));
    }
    this.session.credentials.drop(repo);
    if (owner && error.status !== 404) {
      const cause = error.status === 401 ? 'was revoked or has expired' : `may not do this on ${name}`;
      return failed(
        `the token of the session's owner, ${owner.login}, ${cause} (${error.message})`,
        `${owner.username} links a new one with: x1 auth link`,
      );
    }
    const fix =
      repo.forge && `If the token is at fault, an operator replaces it: x1 forge add ${repo.forge} --replace ...`;
    if (error.status === 404)
      return failed(`${name} does not exist, or the forge's credential cannot see it (${error.message})`, fix);
    const cause = error.status === 401 ? ': the token was revoked or has expired' : '';
    return failed(`the forge refused its credential for ${name}${cause} (${error.message})`, fix);
  }
}

/**
 * A host with no attachment is none of the gateway's business: git is sent back to it, with no credential.
 * Pushes are refused, but for loopback, where an agent's own tests run their servers.
 */
function sendElsewhere(response: ServerResponse, address: string, remote: Remote, rest: string, writes: boolean): void {
  if (writes && !isLoopback(remote.hostname)) {
    throw denied(
      `push to ${hostOf(remote)} refused: this session has no repo on that host`,
      'To allow it, an operator runs `x1 forge add`, then `x1 attachment add --allow-push`.',
    );
  }
  const base = remote.scheme === 'ssh' ? `${originOf(remote)}/${encodeURI(remote.path)}` : address;
  response.writeHead(307, { location: base + rest }).end();
}
