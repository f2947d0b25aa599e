import type { IncomingMessage, ServerResponse } from 'node:http';
import type { SessionState } from '../../api/schemas.ts';
import { hostOf, type Remote } from '../../git/remote.ts';
import { viewKeyOf } from '../../policy/limits.ts';
import { cleanRepoName, sameRepo } from '../../policy/repo-name.ts';
import { denied } from '../../support/errors.ts';
import { serveGit } from '../gateway.ts';
import type { Grant, LookUp } from '../grant.ts';
import { HeldUploads } from '../lfs/held-uploads.ts';
import { type LfsExchange, serveLfs } from '../lfs/serve.ts';
import { LfsTickets } from '../lfs/tickets.ts';
import type { GitRoute } from '../route.ts';
import { Fetches } from '../upstream/fetches.ts';
import { RepoMoved } from '../upstream/forge.ts';
import type { Upstream } from '../upstream/upstream.ts';
import { GitFailures } from './failures.ts';
import { grantFor, type Location } from './grant.ts';
import { limitsLeftBehind, locationAfter, MAX_REDIRECTS, refuseOtherName } from './other-names.ts';
import { onForges, repoNamed } from './repo-index.ts';
import { attachedRepo, type GatewaySession } from './session.ts';

/** Serves a session's git and LFS requests for the remotes on its forges. The caller is already authenticated. */
export class ForgeRouter {
  private readonly session: GatewaySession;
  /** Learnt at each ref advertisement or LFS batch, for the requests that follow it. */
  private readonly locations = new Map<string, Location>();
  /** The unattached repos that were no attachment under another name when their exchange opened. */
  private readonly strangers = new Set<string>();
  private readonly fetches = new Fetches();
  private readonly tickets = new LfsTickets();
  /** To be closed when the session ends. */
  readonly heldUploads = new HeldUploads();
  /** To be flushed when the session ends. */
  readonly failures: GitFailures;

  constructor(session: GatewaySession) {
    this.session = session;
    this.failures = new GitFailures(session);
  }

  serveGit(request: IncomingMessage, response: ServerResponse, route: GitRoute, remote: Remote): Promise<void> {
    const name = attachedRepo(this.session.lastKnown, remote)?.repo_full_name ?? cleanRepoName(remote.path);
    return this.failures.watch({ request, response, route }, name ?? remote.path, (onUnrecorded) =>
      this.serveCovered('git', remote, route.advertise, (lookUp) =>
        serveGit(request, response, route, lookUp, { fetches: this.fetches, onUnrecorded }),
      ),
    );
  }

  serveLfs(exchange: Omit<LfsExchange, 'tickets'>, remote: Remote): Promise<void> {
    return this.serveCovered('lfs', remote, exchange.asked.kind !== 'transfer', async (lookUp) =>
      serveLfs({ ...exchange, tickets: this.tickets }, await lookUp()),
    );
  }

  /** For x1's own work on a repo, under the grant that git would get. `use` starts again after a redirect. */
  withGrant(remote: Remote, use: (grant: Grant) => Promise<void>): Promise<void> {
    return this.serveCovered('own', remote, true, async (lookUp) => use(await lookUp()));
  }

  /** Follows the forge's redirects itself, and judges each new name afresh before asking for it. */
  private async serveCovered(
    protocol: 'git' | 'lfs' | 'own',
    remote: Remote,
    opensExchange: boolean,
    serve: (lookUp: LookUp) => Promise<void>,
  ): Promise<void> {
    const key = `${protocol} ${remote.scheme} ${hostOf(remote)}/${remote.path}`;
    let location = opensExchange ? undefined : this.locations.get(key);
    for (let redirects = 0; ; redirects++) {
      let forgeUrl = '';
      try {
        await serve(async (options) => {
          const presumed = options?.presume && !location ? this.presumableFor(remote) : undefined;
          const target = await grantFor(this.session, remote, location, presumed);
          forgeUrl = target.forgeUrl;
          if (!presumed) await this.keepPathsHidden(remote, target, opensExchange);
          if (opensExchange && location) this.locations.set(key, location);
          return { ...target.grant, upstream: this.confirming(target), heldUploads: this.heldUploads };
        });
        if (opensExchange && !location) this.locations.delete(key);
        return;
      } catch (error) {
        if (!(error instanceof RepoMoved) || redirects === MAX_REDIRECTS) throw error;
        location = locationAfter(error, forgeUrl);
        if (!location)
          throw denied(
            `${error.message}, where this forge's credential does not go`,
            'Use the new address as the remote.',
          );
      }
    }
  }

  /** The last state, if the source can confirm it, and a grant can be made from it without a word to the forge. */
  private presumableFor(remote: Remote): SessionState | undefined {
    const { source, lastKnown } = this.session;
    const repo = attachedRepo(lastKnown, remote);
    return source.recordIfCurrent && lastKnown.version && repo && !repo.relayed ? lastKnown : undefined;
  }

  private confirming({ grant, forgeUrl }: { grant: Grant; forgeUrl: string }): Upstream {
    const { source, lastKnown } = this.session;
    const repo = repoNamed(lastKnown.repos, grant.repo, forgeUrl);
    return async (request) => {
      const response = await grant.upstream(request);
      if (repo) void source.confirmCredential?.(repo, request.service === 'git-receive-pack' ? 'write' : 'read');
      return response;
    };
  }

  /** Hidden paths belong to the repo, so no other name for it may lead round them. */
  private async keepPathsHidden(
    remote: Remote,
    { grant, forgeUrl }: { grant: Grant; forgeUrl: string },
    opensExchange: boolean,
  ): Promise<void> {
    const state = this.session.lastKnown;
    const asked = attachedRepo(state, remote);
    const moved = asked && !sameRepo(asked.repo_full_name, grant.repo);
    if (moved && viewKeyOf(asked) && viewKeyOf(asked) !== grant.rules.viewKey)
      throw limitsLeftBehind(asked, grant.repo);
    if (repoNamed(state.repos, grant.repo, forgeUrl)) return;
    if (!opensExchange && this.strangers.has(grant.origin.id)) return;
    this.strangers.delete(grant.origin.id);
    const attached = onForges(state.repos, ({ forge_url }) => forge_url === forgeUrl);
    await refuseOtherName(grant, attached, await this.session.networks.anonymous(forgeUrl));
    this.strangers.add(grant.origin.id);
  }
}
