import { escapeGlob, Glob } from './glob.ts';
import type { PathLimits } from './paths.ts';
import { branchOf, type RefUpdate } from './refs.ts';

/** What an operator sets on an attachment, under the API's names. */
export interface Limits {
  allow_push: boolean;
  allow_branches: string[];
  read_only_paths: string[];
  paths_read: string[];
  paths_write: string[];
  deny: string[];
  require_approval: boolean;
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
  };
}

export interface Refusal {
  /** Absent when the push is refused as a whole. */
  ref?: string;
  reason: string;
  /** The change of limits that would allow it, where one would. */
  remedy?: Partial<Limits>;
  /** Any other way to get it allowed. */
  advice?: string;
}

export interface Push {
  updates: readonly RefUpdate[];
  options: readonly string[];
}

/** With these, GitLab itself merges the pushed branch into another. */
const mergingOption = /^(merge_request|mr)\.(auto_merge|merge_when_pipeline_succeeds)\b/;

/** What can be refused before any ref is known. */
export function judgePushAccess(access: Access): Refusal[] {
  return access.push ? [] : [{ reason: 'it is read-only', remedy: { allow_push: true } }];
}

/** Every reason to refuse the push. One is enough to refuse all of it. */
export function judgePush(access: Access, push: Push): Refusal[] {
  if (!access.push) return judgePushAccess(access);
  const foreign = push.updates.flatMap(({ ref }) => {
    const owner = branchOf(ref)?.split('/')[0]?.toLowerCase() ?? '';
    return access.reserved?.includes(owner) ? [{ ref, reason: `branches under ${owner}/ belong to that user` }] : [];
  });
  if (foreign.length > 0 || access.branches.length === 0) return foreign;

  const allows = refMatcher(access.branches);
  const outside = push.updates.filter(({ ref }) => !allows(ref));
  const remedy = { allow_branches: [...access.branches, ...outside.map(({ ref }) => patternFor(ref))] };
  return [
    ...outside.map(({ ref }) => ({
      ref,
      reason: `not among the allowed branches (${access.branches.join(', ')})`,
      remedy,
    })),
    ...push.options
      .filter((option) => mergingOption.test(option))
      .map((option) => ({ reason: `push option ${option} would change a branch that was not judged` })),
  ];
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
