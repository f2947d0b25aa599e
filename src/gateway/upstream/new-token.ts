import type { GitCredential, TokenAccess } from '../../api/schemas.ts';
import { isNewToken, whileTokenIsNew } from '../../forges/new-token.ts';
import { readStart } from './reply-text.ts';
import type { GitService, Upstream } from './upstream.ts';

/** Gives the forge time to learn of a token that was just minted. */
export function awaitingToken(
  forge: Upstream,
  credential: (access: TokenAccess) => Promise<GitCredential | undefined>,
): Upstream {
  const patient: Upstream = async (request) => {
    const { service, body, signal } = request;
    const token = await credential(service === 'git-receive-pack' ? 'write' : 'read');
    if (!body) return whileTokenIsNew(token, () => forge(request), { signal });
    // A body can be sent only once, so a request without one does the waiting.
    if (token && isNewToken(token)) await knock(patient, service, signal);
    return forge(request);
  };
  return patient;
}

/** Succeeds when the forge takes the credential for that service. */
export async function knock(forge: Upstream, service: GitService, signal: AbortSignal | undefined): Promise<void> {
  // Reading the answer keeps its connection for the request that follows.
  await readStart(await forge({ service, headers: { 'git-protocol': 'version=2' }, signal }));
}
