// The branch that a repo's checkout is on when its session starts.
import { join } from 'node:path';
import { DEFAULT_BRANCH, type SessionRepo } from '../api/schemas.ts';
import type { Checkout } from '../git/checkout.ts';
import { type GitOptions, git, tryGit } from '../git/run.ts';
import { nearest } from '../policy/nearest.ts';
import { badInput } from '../support/errors.ts';
import { readPlainFile } from '../support/files.ts';

/**
 * Runs in a clone that no agent has seen yet. A branch that the forge lacks starts from its default branch, and only
 * then is the result true.
 */
export async function checkOutBranch(
  branch: string,
  options: GitOptions,
  has?: (ref: string) => boolean,
): Promise<boolean> {
  const exists = async (ref: string): Promise<boolean> =>
    has?.(ref) ?? (await tryGit(['rev-parse', '--verify', '--quiet', ref], options)).code === 0;
  const tracked = `refs/remotes/origin/${branch}`;
  if (branch !== DEFAULT_BRANCH && (await exists(tracked))) {
    await git(['checkout', '--quiet', '--force', '--track', '-B', branch, tracked], options);
  } else if (await exists('HEAD')) {
    await git(['checkout', '--quiet', '--force', ...(branch === DEFAULT_BRANCH ? [] : ['-B', branch])], options);
    return branch !== DEFAULT_BRANCH;
  } else if (branch !== DEFAULT_BRANCH) {
    await git(['symbolic-ref', 'HEAD', `refs/heads/${branch}`], options);
  }
  return false;
}

/** Throws for a tag's name: such a branch has other code than was meant, and once pushed it would stand in for the tag. */
export async function describeNewBranch({ repo_full_name, branch }: SessionRepo, options: GitOptions): Promise<string> {
  const listing = await git(
    ['for-each-ref', '--format=%(refname) %(symref)', 'refs/remotes/origin', `refs/tags/${branch}`],
    options,
  );
  const refs = new Map(listing.split('\n').map((line) => line.split(' ') as [string, string | undefined]));
  if (refs.has(`refs/tags/${branch}`)) {
    throw badInput(
      `${branch} is a tag there, and no branch`,
      `Name another branch, or none. To work from the tag, run in the clone: git switch -c NAME TAG`,
    );
  }
  const nameOf = (ref = ''): string[] => /^refs\/remotes\/origin\/(?!HEAD$)(.+)/s.exec(ref)?.slice(1) ?? [];
  const [start = 'the default branch'] = nameOf(refs.get('refs/remotes/origin/HEAD'));
  const meant = nearest(branch, [...refs.keys()].flatMap(nameOf));
  const made = `${repo_full_name} has no branch ${branch}, so that is a new one, from ${start}.`;
  return meant === undefined ? made : `${made} Did you mean "${meant}"?`;
}

/** For a checkout that was there before the session. Undefined when it is on the repo's branch, or does not say. */
export function describeKeptBranch({ branch }: SessionRepo, { root, gitDir }: Checkout): string | undefined {
  if (branch === DEFAULT_BRANCH) return undefined;
  const [, current] = /^ref: refs\/heads\/(.{1,255})/.exec(readPlainFile(join(gitDir, 'HEAD'))) ?? [];
  // With a reftable, that file holds a placeholder.
  if (current === branch || current === '.invalid') return undefined;
  return `${root} was there already, and stays on ${current ?? 'a detached HEAD'}, not ${branch}. Switch it with git, or choose another --dir.`;
}
