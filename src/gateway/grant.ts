import type { ApprovalRequest } from '../api/approvals.ts';
import type { Access, Limits, Push, Refusal } from '../policy/access.ts';
import type { PathRules } from '../policy/paths.ts';
import { type PushVerdict, type RefChanges, verdictOnPush } from '../policy/push-verdict.ts';
import type { Governance } from '../policy/ruling.ts';
import { X1Error } from '../support/errors.ts';
import { oneLine } from '../support/text.ts';
import type { HeldSecrets } from './held-secrets.ts';
import type { HeldUploads } from './lfs/held-uploads.ts';
import type { LfsUpstream } from './lfs/upstream.ts';
import type { Upstream } from './upstream/upstream.ts';

export interface GitEvent {
  type: `git.${string}` | `provider.${string}` | `sandbox.${string}` | 'capability_check';
  payload: Record<string, unknown>;
}

/** Whoever waits for an approval. */
export interface Waiter {
  tell(text: string): void;
  signal?: AbortSignal | undefined;
  /** Takes an answer that is there already, and waits for none. */
  impatient?: boolean;
}

/** One caller's standing with one repo, looked up afresh for each request. */
export interface Grant {
  repo: string;
  access: Access;
  /** The path limits of `access`, compiled. */
  rules: PathRules;
  /** Absent where no policy applies, and `access` alone decides. */
  governance?: Governance | undefined;
  upstream: Upstream;
  /** `id` names the repo among all on this machine. One with a `gitDir` is local, and needs no mirror. */
  origin: { id: string; gitDir?: string };
  /** Returns the approval's id, or throws. */
  awaitApproval?(request: ApprovalRequest, waiter: Waiter): Promise<string>;
  /** Absent for a caller that is no session. */
  secrets?: HeldSecrets;
  /** Absent when the repo has no LFS server. */
  lfs?: LfsUpstream | undefined;
  /** Where LFS content waits for its push. Without it, an upload that must wait is refused. */
  heldUploads?: HeldUploads | undefined;
  /** Hears how a long build of a view is going. */
  onProgress?: ((text: string) => void) | undefined;
  /** Something that the pusher should know, whatever the verdict. */
  notice?: string | undefined;
  /** How to get the change of limits that a refusal asks for. */
  adviceFor(remedy: Partial<Limits>): string;
  /** How to get paths opened that `rules` closes. */
  adviceForPaths?(paths: readonly string[]): string;
  /** Throws when the event was not stored. */
  record(event: GitEvent): Promise<void>;
  /**
   * Marks a grant that is only presumed, from the last look-up. Records the event if nothing has changed since, and
   * says whether that is so. Until it has, nothing may be sent, recorded or refused under this grant.
   */
  recordIfCurrent?: ((event: GitEvent) => Promise<boolean>) | undefined;
}

/** Only a caller that heeds `recordIfCurrent` may ask for a presumed grant. It may get a fresh one all the same. */
export type LookUp = (options?: { presume: boolean }) => Promise<Grant>;

const MAX_LISTED = 50;
const MAX_RECORDED = 1000;

/** Says what was refused, why, and the command that would allow it. */
export class PushRefused extends X1Error {
  private readonly reasons: Map<string | undefined, string>;

  constructor(grant: Pick<Grant, 'repo' | 'notice' | 'adviceFor' | 'adviceForPaths'>, refusals: readonly Refusal[]) {
    const listed = refusals.slice(0, MAX_LISTED);
    const reasons = listed.map(({ ref, reason }) => `  ${oneLine(ref ? `${ref}: ${reason}` : reason)}`);
    if (refusals.length > MAX_LISTED) reasons.push(`  and ${refusals.length - MAX_LISTED} more`);
    const remedies = refusals.length > MAX_LISTED ? [] : refusals.flatMap(({ remedy }) => remedy ?? []);
    const paths = [...new Set(refusals.flatMap(({ path }) => path ?? []))];
    const advice = [
      ...(remedies.length > 0 ? [grant.adviceFor(Object.assign({}, ...remedies))] : []),
      ...new Set(listed.flatMap((each) => each.advice ?? [])),
      ...(paths.length > 0 ? [grant.adviceForPaths?.(paths) || []].flat() : []),
    ];
    super(
      'denied',
      [
        ...(grant.notice ? [grant.notice] : []),
        `push to ${grant.repo} refused, and nothing was pushed:`,
        ...reasons,
        ...advice,
      ].join('\n'),
    );
    this.reasons = new Map(refusals.toReversed().map(({ ref, reason }) => [ref, reason]));
  }

  reasonFor(ref: string): string {
    return this.reasons.get(ref) ?? this.reasons.get(undefined) ?? 'another ref of this push was refused';
  }
}

/** Whether each push is held, and compared with what the forge has. */
export const inspectsPushes = ({ rules, access }: Pick<Grant, 'rules' | 'access'>): boolean =>
  rules.limitsWrites || access.scanSecrets === true;

/**
 * Records a refusal and returns the error to throw. It stands even when it cannot be recorded. `refs` are
 * those of a push that is refused as a whole.
 */
export async function refusal(
  grant: Grant,
  refusals: readonly Refusal[],
  refs?: readonly string[],
): Promise<PushRefused> {
  const reasons = refusals.slice(0, MAX_RECORDED).map(({ ref, reason }) => ({ ref, reason }));
  const payload = { repo: grant.repo, reasons, ...(refs && { refs: refs.slice(0, MAX_RECORDED) }) };
  await grant.record({ type: 'git.refused', payload }).catch(() => {});
  return new PushRefused(grant, refusals);
}

/** The verdict, unless it is a refusal, which is thrown. */
export async function judge(grant: Grant, push: Push, changes?: ReadonlyMap<string, RefChanges>): Promise<PushVerdict> {
  const verdict = verdictOnPush({
    repo: grant.repo,
    access: grant.access,
    governance: grant.governance,
    push,
    changes,
  });
  if (verdict.effect === 'deny') throw await refusal(grant, verdict.refusals);
  return verdict;
}
