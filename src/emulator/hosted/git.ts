import type { IncomingMessage, ServerResponse } from 'node:http';
import type { JWTPayload } from 'jose';
import { askForCredential, sendGitFailure, serveGit } from '../../gateway/gateway.ts';
import type { Grant } from '../../gateway/grant.ts';
import type { GitRoute } from '../../gateway/route.ts';
import { readOnly } from '../../policy/access.ts';
import { cleanRepoName, sameRepo } from '../../policy/repo-name.ts';
import { denied } from '../../support/errors.ts';
import { sendText } from '../../support/server.ts';
import { presentedToken } from '../../support/tokens.ts';
import type { Emulator } from '../context.ts';
import { gatewayOf } from '../relay/gateways.ts';
import { findHostedRepo, impliedHostedRepo, listHostedRepos } from '../store/hosted-repos.ts';
import { findSession, isLive } from '../store/sessions.ts';
import type { Db, HostedRepoRow } from '../store/tables.ts';
import { type Caller, callerOfRequest, standingOf } from './caller.ts';
import { hostedGrant } from './grant.ts';
import { sessionHostedGrant } from './session-grant.ts';

const UNNAMED = 'repo';
const NAME_ONE = 'the emulator hosts several repos, so write /NAME.git in place of /repo. `x1 repo list` has the names';

/** Serves the emulator's own repos over smart HTTP, through the same gateway that sidecars use. */
export async function serveHostedGit(
  emulator: Emulator,
  request: IncomingMessage,
  response: ServerResponse,
  route: GitRoute,
): Promise<void> {
  try {
    const claims = await emulator.signer.verify('hosted-git', presentedToken(request.headers.authorization) ?? '');
    const caller = claims ? undefined : await callerOfRequest(emulator, request);
    if (!claims && !caller) return askForCredential(response, 'this repo needs a token that is valid');
    const repo = await repoAtPath(emulator.db, route.repoPath, caller);
    if (!repo) {
      const unnamed =
        caller && cleanRepoName(route.repoPath) === UNNAMED && (await listHostedRepos(emulator.db)).length > 1;
      return sendText(response, 404, `x1: ${unnamed ? NAME_ONE : 'the emulator hosts no such repo'}\n`);
    }
    const lookUp = caller
      ? () => callerGrant(emulator, caller, repo)
      : await sidecarGrant(emulator, claims ?? {}, repo);
    if (!lookUp) return askForCredential(response, 'the session of this token has ended');
    await serveGit(request, response, route, lookUp);
  } catch (error) {
    sendGitFailure(response, route, error);
  }
}

/** `/repo` stands for the token's own repo, whatever its name. Without one, it is the repo of that name, or the only one. */
export async function repoAtPath(db: Db, path: string, caller: Caller | undefined): Promise<HostedRepoRow | undefined> {
  const name = cleanRepoName(path) ?? '';
  if (name !== UNNAMED || !caller) return findHostedRepo(db, name);
  const repoId = caller.bounds?.repoId;
  return (repoId ? undefined : await findHostedRepo(db, name)) ?? impliedHostedRepo(db, repoId);
}

export async function callerGrant(emulator: Emulator, caller: Caller, repo: HostedRepoRow): Promise<Grant> {
  const { access, acl } = await standingOf(emulator.db, caller, repo);
  return hostedGrant(emulator, repo, access, { ...caller, acl });
}

/** The token may be in an agent's hands, so each request is judged as the session's own. Undefined once that has ended. */
async function sidecarGrant(
  emulator: Emulator,
  claims: JWTPayload,
  repo: HostedRepoRow,
): Promise<(() => Promise<Grant>) | undefined> {
  const read = typeof claims.repo !== 'string' || sameRepo(claims.repo, repo.name);
  const push = read && claims.access === 'write';
  if (claims.sid === undefined)
    return async () => hostedGrant(emulator, repo, { ...readOnly, read, push }, { user: undefined, viaSidecar: true });
  const session = await findSession(emulator.db, String(claims.sid));
  if (!session || !isLive(session)) return undefined;
  return async () => {
    if (!read) throw denied(`you may not read ${repo.name}`);
    const grant = await sessionHostedGrant(emulator, await gatewayOf(emulator, session), repo.name);
    return { ...grant, access: { ...grant.access, push: grant.access.push && push } };
  };
}
