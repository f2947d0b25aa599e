import { setTimeout as sleep } from 'node:timers/promises';
import type { SessionRepo } from '../../api/schemas.ts';
import { parseRemote } from '../../git/remote.ts';
import { inBackground } from '../../net/background.ts';
import { isNearby, openConnections } from '../../net/http.ts';
import { readStart } from '../upstream/reply-text.ts';
import { grantFor } from './grant.ts';
import { cloneUrl, type GatewaySession } from './session.ts';

/** Setting up TLS takes the processor for a while, which the start of the command should have first. */
const HEAD_START_MS = 200;
/** Each may cost a token and a request, and a session may have thousands. */
const MAX_REPOS = 4;
/** A push asks for the refs and for the default branch side by side. */
const CONNECTIONS_OF_PUSH = 2;

/** Connects to the session's forges and learns their capabilities before git asks. Returns what stops that. */
export function connectAhead(session: GatewaySession): () => void {
  const stopping = new AbortController();
  const { signal } = stopping;
  const start = (): void => {
    const repos = session.lastKnown.repos.slice(0, MAX_REPOS);
    for (const repo of repos.filter(({ relayed, forge_url }) => !relayed && !isNearby(new URL(forge_url))))
      void inBackground(signal, () => prepare(session, repo, signal));
  };
  sleep(HEAD_START_MS, undefined, { signal, ref: false }).then(start, () => {});
  return () => stopping.abort();
}

async function prepare(session: GatewaySession, repo: SessionRepo, signal: AbortSignal): Promise<void> {
  const remote = parseRemote(cloneUrl(repo));
  if (!remote) return;
  const { grant } = await grantFor(session, remote, undefined);
  const headers = { 'git-protocol': 'version=2' };
  await readStart(await grant.upstream({ service: 'git-upload-pack', headers, signal, mayRecall: true }));
  const count = grant.access.push ? CONNECTIONS_OF_PUSH : 1;
  await openConnections(new URL(cloneUrl(repo)), count, await session.networks.of(repo), signal);
}
