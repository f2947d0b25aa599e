import type { SessionOwner, SessionRepo, SessionState, TokenAccess } from '../../api/schemas.ts';
import { repoUrls } from '../../git/host-forms.ts';
import { hostOf, type Remote, repoOnForge } from '../../git/remote.ts';
import { accessOf, readOnly } from '../../policy/access.ts';
import { PathRules } from '../../policy/paths.ts';
import { sameRepo } from '../../policy/repo-name.ts';
import { denied, failed, X1Error } from '../../support/errors.ts';
import type { GitEvent, Grant } from '../grant.ts';
import { forgeLfs } from '../lfs/upstream.ts';
import { writesAllowing } from '../push/path-advice.ts';
import { forgeUpstream, RepoMoved } from '../upstream/forge.ts';
import { awaitingToken } from '../upstream/new-token.ts';
import { retryRead } from '../upstream/retry.ts';
import type { Upstream } from '../upstream/upstream.ts';
import { awaitApproval } from './approval-wait.ts';
import { attachedOnGerrit } from './gerrit.ts';
import { repoNamed } from './repo-index.ts';
import { attachedRepo, type GatewaySession } from './session.ts';

/** Where a forge really serves a repo: under a new name, or at a URL without `.git`. */
export interface Location {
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

/** What the session may do with a remote right now, or by a `presumed` state, and how its forge is reached. */
export async function grantFor(
  session: GatewaySession,
  remote: Remote,
  moved: Location | undefined,
  presumed?: SessionState,
): Promise<{ grant: Grant; forgeUrl: string }> {
  const state = presumed ?? (await session.current());
  const asked = attachedRepo(state, remote) ?? (await attachedOnGerrit(state, remote, session.networks));
  const forgeUrl = asked?.forge_url ?? session.forgeUrls.find((url) => repoOnForge(remote, url));
  const askedName = asked?.repo_full_name ?? (forgeUrl && repoOnForge(remote, forgeUrl));
  if (!forgeUrl || !askedName) throw denied(`${hostOf(remote)}/${remote.path} is not a repo of this session's forges`);
  if (moved && new URL(moved.url).origin !== new URL(forgeUrl).origin) {
    throw failed(`${askedName} was moved to another forge during this request`, 'Try again.');
  }

  const name = moved?.name ?? askedName;
  const repo = repoNamed(state.repos, name, forgeUrl);
  if (repo?.relayed) throw failed(`the requests for ${name} go through the emulator from now on`, 'Try again.');
  const notice = sameRepo(name, askedName) ? undefined : `${askedName} has moved to ${name}`;
  const subject = { name, repo, notice, forgeUrl, owner: state.ownership?.owner };
  const [usualUrl, otherUrl] = repoUrls(forgeUrl, name);
  const repoUrl = moved?.url ?? usualUrl;
  const credential = async (access: TokenAccess) => repo && session.credentials.get(repo, access);
  const dropCredential = repo && (() => session.credentials.drop(repo));
  const network = await (repo ? session.networks.of(repo) : session.networks.anonymous(forgeUrl));
  const once = awaitingToken(forgeUpstream(repoUrl, credential, network), credential);
  const forge: Upstream = (request) =>
    request.body ? once(request) : retryRead(() => once(request), { signal: request.signal, dropCredential });
  const upstream: Upstream = (request) =>
    forge(request).catch((error: unknown) => {
      // Some hosts serve a repo only under its bare name.
      if (!moved && !request.body && error instanceof X1Error && error.status === 404) throw new RepoMoved(otherUrl);
      throw explainTrouble(session, error, subject);
    });
  const access = repo ? accessOf(repo) : readOnly;
  const rules = new PathRules(access.paths);
  const recordable = (event: GitEvent): GitEvent => (access.scanSecrets ? session.secrets.redact(event) : event);
  return {
    forgeUrl,
    grant: {
      repo: name,
      access,
      rules,
      governance: await session.governance(state),
      upstream,
      onProgress: (text) => session.onProgress?.(name, text),
      origin: { id: `${forgeUrl}/${name.toLowerCase()}` },
      awaitApproval: (request, waiter) =>
        awaitApproval(session.source, request, waiter.impatient ? 0 : session.approvalWaitMs, waiter),
      secrets: session.secrets,
      lfs: forgeLfs(repoUrl, credential, (error) => explainTrouble(session, error, subject), once, network),
      notice: [notice, repo ? undefined : `${name} is not attached to this session`].filter(Boolean).join('\n'),
      adviceFor: (remedy) => session.adviceFor(name, repo, remedy, forgeUrl),
      adviceForPaths(paths) {
        const [limits] = access.paths;
        // Under a view, other words for some paths would tell which are hidden.
        const paths_write = limits && !rules.hides ? writesAllowing(limits, paths) : undefined;
        if (paths_write) return session.adviceFor(name, repo, { paths_write }, forgeUrl);
        return `To allow them, an operator changes the path limits, as with: x1 ${state.agent_slug ? 'attachment set' : 'run'} --help`;
      },
      record: (event) => session.source.record(recordable(event)),
      recordIfCurrent:
        presumed &&
        (async (event) => (await session.source.recordIfCurrent?.(recordable(event), presumed.version ?? '')) === true),
    },
  };
}

function explainTrouble(
  session: GatewaySession,
  error: unknown,
  { name, repo, notice, forgeUrl, owner }: Subject,
): unknown {
  if (!(error instanceof X1Error) || error.code !== 'forge_refused' || ![401, 403, 404].includes(error.status ?? 0))
    return error;
  if (!repo) {
    const reason = `${name} is not attached to this session, and cannot be read without a credential`;
    const advice = session.adviceFor(name, undefined, {}, forgeUrl);
    if (!notice) return denied(reason, advice);
    const repoint = `An operator points the remote at ${repoUrls(forgeUrl, name)[0]} with \`git remote set-url\`, and starts again.`;
    return denied(`${notice}\n${reason}`, session.invocation?.inPlace ? repoint : advice);
  }
  session.credentials.drop(repo);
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
