import { setTimeout as sleep } from 'node:timers/promises';
import type { SessionRepo } from '../../api/schemas.ts';
import { parseRemote } from '../../git/remote.ts';
import { guardedUpdates } from '../../policy/access.ts';
import { verdictOnPush } from '../../policy/push-verdict.ts';
import { branchOf } from '../../policy/refs.ts';
import { mapLimited } from '../../support/concurrency.ts';
import type { Grant } from '../grant.ts';
import { readDefaultRefs } from '../upstream/default-branch.ts';
import { grantFor } from './grant.ts';
import { cloneUrl, type GatewaySession } from './session.ts';

/** No verdict rests on the answer, so a slow forge does not hold up the start. */
const PATIENCE_MS = 1000;
const PARALLEL_LOOKS = 8;
const ADVICE = 'Keep the agent off it with --allow-branch.';

const opensAnyBranch = ({ allow_push, allow_branches }: SessionRepo): boolean =>
  allow_push && (allow_branches.length === 0 || allow_branches.some((each) => /^(refs\/(heads\/)?)?\*/.test(each)));

/** Neither ever fails. */
export interface OpenDefaults {
  atStart: Promise<string[]>;
  /** What the forge adds to that. */
  later: Promise<string[]>;
}

/**
 * For the start of a session: each default branch that takes its pushes, though nobody named it. Where `notedRef`
 * has a checkout's own note of that branch, the start does not wait for the forge.
 */
export function describeOpenDefaults(
  session: GatewaySession,
  notedRef: (repo: SessionRepo) => string | undefined = () => undefined,
): OpenDefaults {
  const repos = session.lastKnown.repos.filter(opensAnyBranch);
  if (repos.length === 0) return { atStart: Promise.resolve([]), later: Promise.resolve([]) };
  const asked = askForges(session, repos);
  const byNote = async (repo: SessionRepo): Promise<string[] | undefined> => {
    const ref = repo.relayed ? undefined : notedRef(repo);
    return ref ? describe(session, repo, async (grant) => linesOn(grant, [ref])) : undefined;
  };
  const atStart = mapLimited(repos, PARALLEL_LOOKS, byNote).then(
    (noted) => (noted.every((lines) => lines !== undefined) ? noted.flat() : asked),
    () => asked,
  );
  const later = Promise.all([atStart, asked]).then(([said, lines]) => lines.filter((line) => !said.includes(line)));
  return { atStart, later };
}

async function askForges(session: GatewaySession, repos: readonly SessionRepo[]): Promise<string[]> {
  const signal = AbortSignal.timeout(PATIENCE_MS);
  const late = sleep(PATIENCE_MS, undefined, { ref: false });
  const lines = await mapLimited(repos, PARALLEL_LOOKS, async (repo) => {
    const looking =
      (repo.relayed && session.source.openDefaults?.(repo)) ||
      describe(session, repo, (grant) => openDefaultsOf(grant, signal));
    const known = await Promise.race([looking.catch(() => undefined), late]);
    return known ?? `${repo.repo_full_name}: a push to the default branch lands, unless a rule stops it. ${ADVICE}`;
  });
  return lines.flat();
}

async function describe(
  session: GatewaySession,
  repo: SessionRepo,
  linesOf: (grant: Grant) => Promise<string[]>,
): Promise<string[]> {
  const remote = parseRemote(cloneUrl(repo));
  return remote ? linesOf((await grantFor(session, remote, undefined)).grant) : [];
}

export async function openDefaultsOf(grant: Grant, signal: AbortSignal): Promise<string[]> {
  return linesOn(grant, await readDefaultRefs(grant.upstream, signal));
}

function linesOn(grant: Grant, defaultRefs: string[]): string[] {
  return defaultRefs.flatMap((ref) => {
    const push = { updates: [{ ref, oldId: '', newId: '' }], options: [], defaultRefs };
    if (verdictOnPush({ ...grant, push }).effect !== 'allow') return [];
    const guard = guardedUpdates(grant.access, push).length > 0 ? ', unless it rewinds or deletes it' : '';
    return `${grant.repo}: a push to the default branch, ${branchOf(ref)}, lands${guard}. ${ADVICE}`;
  });
}
