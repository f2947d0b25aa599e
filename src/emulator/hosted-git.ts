import type { IncomingMessage, ServerResponse } from 'node:http';
import { askForCredential, sendGitFailure, serveGit } from '../gateway/gateway.ts';
import { localUpstream } from '../gateway/local-upstream.ts';
import type { GitRoute } from '../gateway/route.ts';
import { type Access, readOnly } from '../policy/access.ts';
import { cleanRepoName, sameRepo } from '../policy/repo-name.ts';
import { sendText } from '../support/server.ts';
import { presentedToken } from '../support/tokens.ts';
import { isAdmin, userOfToken } from './auth.ts';
import type { Emulator } from './context.ts';
import { attachmentsOf } from './store/attachments.ts';
import { findHostedRepo, gitDirOf } from './store/hosted-repos.ts';
import { findSession, holderOf, isLive } from './store/sessions.ts';

const everything: Access = { ...readOnly, push: true };
const nothing: Access = { ...readOnly, read: false };

/** Serves the emulator's own repos over smart HTTP, through the same gateway that sidecars use. */
export async function serveHostedGit(
  emulator: Emulator,
  request: IncomingMessage,
  response: ServerResponse,
  route: GitRoute,
): Promise<void> {
  try {
    const name = cleanRepoName(route.repoPath) ?? '';
    const access = await accessOfToken(emulator, presentedToken(request.headers.authorization) ?? '', name);
    if (!access) return askForCredential(response, 'this repo needs a token that is valid');
    const repo = await findHostedRepo(emulator.db, name);
    if (!repo) return sendText(response, 404, 'x1: the emulator hosts no such repo\n');
    await serveGit(request, response, route, async () => ({
      repo: repo.name,
      access,
      origin: { id: repo.id, gitDir: gitDirOf(emulator, repo) },
      upstream: localUpstream(gitDirOf(emulator, repo)),
      adviceFor: () => 'Ask an admin of this emulator for access.',
      // A sidecar has recorded its push already.
      record: async () => {},
    }));
  } catch (error) {
    sendGitFailure(response, route, error);
  }
}

async function accessOfToken(emulator: Emulator, token: string, repo: string): Promise<Access | undefined> {
  const claims = await emulator.signer.verify('hosted-git', token);
  if (!claims) {
    const user = await userOfToken(emulator, token);
    return user && (isAdmin(user) ? everything : nothing);
  }
  if (typeof claims.repo === 'string' && !sameRepo(claims.repo, repo)) return nothing;
  if (typeof claims.sid === 'string') {
    const session = await findSession(emulator.db, claims.sid);
    if (!session || !isLive(session)) return undefined;
    // The token may be in an agent's hands, so it gives no more than the attachment does now.
    const [attached] = await attachmentsOf(emulator.db, holderOf(session), repo);
    if (!attached) return nothing;
    if (!attached.allow_push) return readOnly;
  }
  return claims.access === 'write' ? everything : readOnly;
}
