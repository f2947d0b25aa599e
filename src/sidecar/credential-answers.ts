import type { SessionRepo, SessionState } from '../api/schemas.ts';
import { isOnHost, parseRemote, type Remote } from '../git/remote.ts';
import type { Credential, CredentialRequest } from '../helper/protocol.ts';
import { pickLimits } from '../policy/limits.ts';
import { cleanRepoName } from '../policy/repo-name.ts';
import { X1Error } from '../support/errors.ts';
import { attachedRepo, type Session } from './session.ts';

/** Answers git's credential questions. The answer is the session key: the forge's token never leaves the gateway. */
export async function answerCredential(
  session: Session,
  sidecarUrl: string,
  request: CredentialRequest,
): Promise<Credential> {
  const key = { username: 'x1', password: session.key };
  if (`${request.protocol}://${request.host}` === sidecarUrl) return key;
  // The key gives nothing by itself, so it can be handed out on old knowledge. A refusal cannot.
  try {
    repoAskedFor(session, session.lastKnown, request);
  } catch {
    repoAskedFor(session, await session.current(), request);
  }
  return key;
}

function repoAskedFor(session: Session, state: SessionState, request: CredentialRequest): SessionRepo {
  const remote = remoteOf(request);
  const onHost = state.repos.filter(
    (repo) => remote && repo.forge_url.startsWith(`${remote.scheme}:`) && isOnHost(remote, repo.forge_url),
  );
  const [first] = onHost;
  if (!remote || !first) {
    throw refusal(
      'host_not_covered',
      `this session has no credential for ${request.protocol}://${request.host}`,
      'To allow it, an operator runs `x1 forge add`, then `x1 attachment add`.',
    );
  }
  if (request.path === undefined) {
    const allowed = (repo: SessionRepo): string => JSON.stringify([repo.installation_id, pickLimits(repo)]);
    if (onHost.every((repo) => allowed(repo) === allowed(first))) return first;
    throw refusal(
      'path_required',
      `git did not say which repo on ${request.host} it wants, and this session's repos differ in what they allow`,
      'Make it say so: git config credential.useHttpPath true',
    );
  }
  const repo = attachedRepo(state, remote);
  if (repo) return repo;
  const name = cleanRepoName(remote.path) ?? remote.path;
  throw refusal('repo_not_attached', `${name} is not attached to this session`, session.adviceFor(name, undefined, {}));
}

/** Git decodes the path before it asks, so it is encoded again. The host must be nothing but a host. */
function remoteOf({ protocol, host = '', path = '' }: CredentialRequest): Remote | undefined {
  if ((protocol !== 'https' && protocol !== 'http') || !/^[\w.:[\]-]+$/.test(host)) return undefined;
  return parseRemote(`${protocol}://${host}/${path.split('/').map(encodeURIComponent).join('/')}`);
}

function refusal(code: string, message: string, fix: string): X1Error {
  return new X1Error('denied', message, { code, fix });
}
