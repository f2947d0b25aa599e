import type { Access, Limits, Refusal } from '../policy/access.ts';
import type { LfsUpstream } from './lfs-upstream.ts';
import type { Upstream } from './upstream.ts';

export interface GitEvent {
  type: `git.${string}`;
  payload: Record<string, unknown>;
}

/** One caller's standing with one repo, looked up afresh for each request. */
export interface Grant {
  repo: string;
  access: Access;
  upstream: Upstream;
  /** Absent when the repo has no LFS server. */
  lfs?: LfsUpstream | undefined;
  /** An LFS object that is hidden from this caller answers like one that does not exist. */
  hidesLfsObject?(oid: string): Promise<boolean>;
  /** Something that the pusher should know, whatever the verdict. */
  notice?: string | undefined;
  /** How to get the change of limits that a refusal asks for. */
  adviceFor(remedy: Partial<Limits>): string;
  /** Throws when the event was not stored. */
  record(event: GitEvent): Promise<void>;
}

const MAX_LISTED = 20;

/** What was refused, why, and the command that would allow it. */
export function describeRefusals(grant: Pick<Grant, 'repo' | 'adviceFor'>, refusals: readonly Refusal[]): string {
  const reasons = refusals.slice(0, MAX_LISTED).map(({ ref, reason }) => (ref ? `  ${ref}: ${reason}` : `  ${reason}`));
  if (refusals.length > MAX_LISTED) reasons.push(`  and ${refusals.length - MAX_LISTED} more`);
  const remedies = refusals.flatMap(({ remedy }) => remedy ?? []);
  const advice =
    remedies.length > 0 && refusals.length <= MAX_LISTED ? [grant.adviceFor(Object.assign({}, ...remedies))] : [];
  return [`push to ${grant.repo} refused, and nothing was pushed:`, ...reasons, ...advice].join('\n');
}

/** A refusal stands even when it cannot be recorded. */
export async function recordRefusal(grant: Grant, refusals: readonly Refusal[]): Promise<void> {
  const reasons = refusals.map(({ ref, reason }) => ({ ref, reason }));
  await grant.record({ type: 'git.refused', payload: { repo: grant.repo, reasons } }).catch(() => {});
}
