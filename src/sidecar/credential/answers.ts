import type { SessionState } from '../../api/schemas.ts';
import { forgesOf, hasRepos, onForges, perList, type Repos, type SomeRepos } from '../../gateway/session/repo-index.ts';
import { isOnHost, parseRemote, type Remote } from '../../git/remote.ts';
import type { Credential, CredentialRequest } from '../../helper/protocol.ts';
import { pickLimits } from '../../policy/limits.ts';
import { cleanRepoName } from '../../policy/repo-name.ts';
import { X1Error } from '../../support/errors.ts';
import { isLoopback } from '../../support/loopback.ts';
import { attachedRepo, type Session } from '../session.ts';
import { forgeTokenFor } from '../token-mode.ts';

/** Answers a sidecar's credential questions: with the session key in gateway mode, and else with a forge token. */
export class CredentialDesk {
  private readonly session: Session;
  private readonly port: () => number;
  /** The last question that got the key, which git is likely to ask again, and the repos as they were then. */
  private granted: { question: string; repos: Repos } | undefined;

  constructor(session: Session, port: () => number) {
    this.session = session;
    this.port = port;
  }

  async answer(request: CredentialRequest): Promise<Credential> {
    const { session } = this;
    if (session.mode === 'token')
      return forgeTokenFor(session, reposAskedFor(session, await session.current(), request));
    const key = { username: 'x1', password: session.key };
    if (request.host === undefined || this.isGateway(request.host)) return key;
    const question = JSON.stringify([request.protocol, request.host, request.path]);
    if (this.granted?.question === question && this.granted.repos === session.lastKnown.repos) return key;
    // The key gives nothing by itself, so it can be handed out on old knowledge. A refusal cannot.
    try {
      reposAskedFor(session, session.lastKnown, request);
      this.granted = { question, repos: session.lastKnown.repos };
    } catch {
      reposAskedFor(session, await session.current(), request);
    }
    return key;
  }

  /** Git says so when the forge rejected a credential. */
  erase(request: CredentialRequest): void {
    try {
      for (const repo of reposAskedFor(this.session, this.session.lastKnown, request))
        this.session.credentials.drop(repo);
    } catch {
      // What was never handed out needs no dropping.
    }
  }

  private isGateway(host: string): boolean {
    const [, hostname = '', port] = /^(.*):(\d+)$/.exec(host) ?? [];
    return isLoopback(hostname) && Number(port) === this.port();
  }
}

const allowTheSame = perList(
  (repos) => new Set(repos.map((repo) => JSON.stringify([repo.installation_id, pickLimits(repo)]))).size === 1,
);

/** The repo that git asks about or, when it names no path, all that it could mean. */
function reposAskedFor(session: Session, state: SessionState, asked: CredentialRequest): SomeRepos {
  const [anyRepo] = state.repos;
  if (!anyRepo)
    throw refusal(
      'push_denied',
      'this session has no repo attached',
      'To allow it, an operator runs `x1 attachment add`.',
    );
  // x1agent's own helper and its gh shim send no protocol, or no host at all.
  const usual = new URL(
    forgesOf(state.repos).find(({ forge_url }) => new URL(forge_url).host === asked.host)?.forge_url ??
      anyRepo.forge_url,
  );
  const request = { ...asked, protocol: asked.protocol ?? usual.protocol.slice(0, -1), host: asked.host ?? usual.host };
  const remote = remoteOf(request);
  const onHost = onForges(
    state.repos,
    ({ forge_url }) => remote !== undefined && forge_url.startsWith(`${remote.scheme}:`) && isOnHost(remote, forge_url),
  );
  if (!remote || !hasRepos(onHost)) {
    throw refusal(
      'host_not_covered',
      `this session has no credential for ${request.protocol}://${request.host}`,
      'To allow it, an operator runs `x1 forge add`, then `x1 attachment add`.',
    );
  }
  if (request.path === undefined) {
    if (allowTheSame(onHost)) return onHost;
    throw refusal(
      'push_denied',
      `git did not say which repo on ${request.host} it wants, and this session's repos differ in what they allow`,
      'Make it say so: git config credential.useHttpPath true',
    );
  }
  const repo = attachedRepo(state, remote);
  if (repo) return [repo];
  const name = cleanRepoName(remote.path) ?? remote.path;
  throw refusal(
    'push_denied',
    `${name} is not attached to this session`,
    session.adviceFor(name, undefined, {}, onHost[0].forge_url),
  );
}

/** Git decodes the path before it asks, so it is encoded again. The host must be nothing but a host. */
function remoteOf({ protocol, host = '', path = '' }: CredentialRequest): Remote | undefined {
  if ((protocol !== 'https' && protocol !== 'http') || !/^[\w.:[\]-]+$/.test(host)) return undefined;
  return parseRemote(`${protocol}://${host}/${path.split('/').map(encodeURIComponent).join('/')}`);
}

function refusal(code: string, message: string, fix: string): X1Error {
  return new X1Error('denied', message, { code, fix });
}
