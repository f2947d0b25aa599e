import { escapeGlob, Glob } from './glob.ts';
import type { PathLimits } from './paths.ts';
import { objectionTo, optionsInRef } from './push-options.ts';
import { branchOf, isNullId, type RefUpdate } from './refs.ts';

/** How much of the forge's API is open. By default: reading, and the pull requests of branches that may be pushed. */
export const forgeApiLevels = ['none', 'default', 'write'] as const;

/** What an operator sets on an attachment, under the API's names. */
export interface Limits {
  allow_push: boolean;
  allow_branches: string[];
  read_only_paths: string[];
  paths_read: string[];
  paths_write: string[];
  deny: string[];
  require_approval: boolean;
  scan_secrets: boolean;
  /** A GitHub App's tokens also get the `workflows` permission. The forge enforces this one. */
  allow_workflows: boolean;
  forge_api: (typeof forgeApiLevels)[number];
}

/** What one caller may do with one repo. Every fetch and push is judged against this value alone. */
export interface Access {
  read: boolean;
  push: boolean;
  /** Refs that a push may create, move or delete. Empty means all. */
  branches: readonly string[];
  /** A path must pass every one of these. */
  paths: readonly PathLimits[];
  requireApproval: boolean;
  /** What seems to hold a secret goes to the forge only with a person's approval. */
  scanSecrets?: boolean;
  /** The default branch is neither rewound nor deleted, unless `branches` names it exactly. */
  guardsDefault?: boolean;
  /** Other users' names, in lower case. The branches under each are theirs alone to move. */
  reserved?: readonly string[];
}

export const readOnly: Access = { read: true, push: false, branches: [], paths: [], requireApproval: false };

export function accessOf(limits: Limits): Access {
  return {
    read: true,
    push: limits.allow_push,
    branches: limits.allow_branches,
    paths: [
      { read: limits.paths_read, write: limits.paths_write, deny: limits.deny, readOnly: limits.read_only_paths },
    ],
    requireApproval: limits.require_approval,
    scanSecrets: limits.scan_secrets,
    guardsDefault: true,
  };
}

export interface Refusal {
  /** Absent when the push is refused as a whole. */
  ref?: string;
  reason: string;
  /** The change of limits that would allow it, where one would. */
  remedy?: Partial<Limits>;
  /** The path that may not be changed. */
  path?: string;
  /** Any other way to get it allowed. */
  advice?: string;
}

export interface Push {
  updates: readonly RefUpdate[];
  options: readonly string[];
  /** The ref of the default branch, or each that could be. Absent when nobody has asked. */
  defaultRefs?: readonly string[] | undefined;
}

/** What can be refused before any ref is known. */
export function judgePushAccess(access: Access): Refusal[] {
  return access.push ? [] : [{ reason: 'it is read-only', remedy: { allow_push: true } }];
}

/** Every reason to refuse the push. One is enough to refuse all of it. */
export function judgePush(access: Access, push: Push): Refusal[] {
  if (!access.push) return judgePushAccess(access);
  return [...judgeRefs(access, push), ...judgeOptions(push)];
}

function judgeRefs(access: Access, push: Push): Refusal[] {
  const foreign = push.updates.flatMap(({ ref }) => {
    const owner = branchOf(ref)?.split('/')[0]?.toLowerCase() ?? '';
    return access.reserved?.includes(owner) ? [{ ref, reason: `branches under ${owner}/ belong to that user` }] : [];
  });
  if (foreign.length > 0 || access.branches.length === 0) return foreign;

  const allows = refMatcher(access.branches);
  const outside = push.updates.filter(({ ref }) => !allows(ref));
  const remedy = { allow_branches: [...access.branches, ...outside.map(({ ref }) => patternFor(ref))] };
  const reason = `not among the allowed branches (${access.branches.join(', ')})`;
  return outside.map(({ ref }) => ({ ref, reason, remedy }));
}

function judgeOptions({ updates, options }: Push): Refusal[] {
  return [...options, ...updates.flatMap(({ ref }) => optionsInRef(ref))].flatMap((option) => {
    const objection = objectionTo(option);
    const advice = 'No limit allows such an option. Push without it.';
    return objection ? [{ reason: `push option ${option.slice(0, 200)} ${objection}`, advice }] : [];
  });
}

/** Whether the caller can reach a branch that was not named exactly. */
export function canGuardDefault({ guardsDefault, branches }: Access): boolean {
  return Boolean(guardsDefault) && (branches.length === 0 || branches.some((pattern) => /[*?[\\]/.test(pattern)));
}

/** Whether the update would have to be a fast-forward, if its ref were the default branch. */
export function wouldGuard(access: Access, { ref, oldId, newId }: RefUpdate): boolean {
  // Git deletes a ref even when it is told that there was none.
  const creates = isNullId(oldId) && !isNullId(newId);
  const named = access.branches.some((pattern) => [patternFor(ref), escapeGlob(ref)].includes(pattern));
  return canGuardDefault(access) && branchOf(ref) !== undefined && !creates && !named;
}

/** The updates of a push that must be fast-forwards. */
export function guardedUpdates(access: Access, { updates, defaultRefs }: Push): RefUpdate[] {
  return updates.filter((update) => defaultRefs?.includes(update.ref) && wouldGuard(access, update));
}

/** Refuses to delete the default branch, or to move it where `rewinds` says that it would lose commits. */
export function judgeDefaultBranch(access: Access, push: Push, rewinds: (ref: string) => boolean): Refusal[] {
  const open = access.branches.length > 0 ? access.branches : ['refs/**'];
  return guardedUpdates(access, push)
    .filter(({ ref, newId }) => isNullId(newId) || rewinds(ref))
    .map(({ ref, newId }) => ({
      ref,
      reason: `the default branch may not be ${isNullId(newId) ? 'deleted' : 'rewound'}`,
      remedy: { allow_branches: [...open, patternFor(ref)] },
    }));
}

/** A pattern names branches, unless it starts with `refs/`: only then can it open tags or notes. */
function refMatcher(patterns: readonly string[]): (ref: string) => boolean {
  const globs = patterns.map((pattern) => ({
    glob: new Glob(pattern, 'grant'),
    fullName: pattern.startsWith('refs/'),
  }));
  return (ref) =>
    globs.some(({ glob, fullName }) => {
      const name = fullName ? ref : branchOf(ref);
      return name !== undefined && glob.matches(name);
    });
}

function patternFor(ref: string): string {
  const branch = branchOf(ref);
  return escapeGlob(branch === undefined || branch.startsWith('refs/') ? ref : branch);
}
