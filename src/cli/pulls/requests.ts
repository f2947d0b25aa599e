import { setTimeout as sleep } from 'node:timers/promises';
import type { MergeMethod, PullRequest } from '../../forges/forge.ts';
import { originOf } from '../../git/remote.ts';
import { callSidecar, type SidecarCall } from '../../helper/sidecar-client.ts';
import { X1Error } from '../../support/errors.ts';
import { currentOrigin } from '../current-repo.ts';
import { tell } from '../output.ts';
import { nameInSession } from '../session-repos.ts';
import { lastSubject, pushedBranch } from './head.ts';

const POLL_MS = 2000;

export interface NewPull {
  repo?: string | undefined;
  title?: string | undefined;
  body?: string | undefined;
  head?: string | undefined;
  base?: string | undefined;
  draft: boolean;
}

async function ask<Reply>(given: string | undefined, call: SidecarCall): Promise<Reply> {
  const repo = given && (await nameInSession(given));
  const origin = repo === undefined ? await currentOrigin() : undefined;
  const remote = origin && `${originOf(origin)}/${encodeURI(origin.path)}`;
  return (await callSidecar(process.env, { ...call, query: { ...call.query, repo, remote } })) as Reply;
}

/** The sidecar answers at once that an approval is pending, so the waiting is done here, where it can be shown. */
async function askUntilAnswered(repo: string | undefined, call: SidecarCall, waitMs: number): Promise<PullRequest> {
  const deadline = Date.now() + waitMs;
  for (let shown = ''; ; await sleep(POLL_MS)) {
    try {
      return (await ask<{ pull: PullRequest }>(repo, call)).pull;
    } catch (error) {
      if (!(error instanceof X1Error) || error.kind !== 'approval' || Date.now() >= deadline) throw error;
      if (shown !== error.message) tell(`${error.message}\n${error.fix?.split('\n')[0]}`);
      shown = error.message;
    }
  }
}

export async function createPull({ repo, body, base, draft, ...given }: NewPull, waitMs: number): Promise<PullRequest> {
  const head = given.head ?? (await pushedBranch(base));
  const tips = given.head === undefined ? ['HEAD'] : [`refs/heads/${head}`, `refs/remotes/origin/${head}`];
  const title = given.title ?? (await lastSubject(...tips));
  return askUntilAnswered(repo, { method: 'POST', path: '/pulls', body: { title, body, head, base, draft } }, waitMs);
}

export async function listPulls(repo: string | undefined, state: string, limit: number): Promise<PullRequest[]> {
  return (
    await ask<{ pulls: PullRequest[] }>(repo, { method: 'GET', path: '/pulls', query: { state, limit: String(limit) } })
  ).pulls;
}

export async function viewPull(repo: string | undefined, number: number): Promise<PullRequest> {
  return (await ask<{ pull: PullRequest }>(repo, { method: 'GET', path: `/pulls/${number}` })).pull;
}

export async function mergePull(
  repo: string | undefined,
  number: number,
  method: MergeMethod,
  waitMs: number,
): Promise<PullRequest> {
  return askUntilAnswered(repo, { method: 'POST', path: `/pulls/${number}/merge`, body: { method } }, waitMs);
}
