import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { DEFAULT_BRANCH } from '../api/schemas.ts';
import { syncMirror } from '../gateway/cache/mirror.ts';
import { grantFor } from '../gateway/session/grant.ts';
import { pathsAt } from '../git/browse.ts';
import { parseRemote } from '../git/remote.ts';
import { withShadow } from '../git/shadow.ts';
import { limitFlagNames, viewKeyOf } from '../policy/limits.ts';
import { cloneUrl, type Session } from '../sidecar/session.ts';
import type { Mount } from './workspace.ts';

/** Says which of a repo's restricting patterns miss. It can name hidden files, so it must not reach the agent. */
export async function missedByPatterns(session: Session, mount: Mount, signal: AbortSignal): Promise<string[]> {
  const { repo, checkout } = mount;
  if (repo.deny.length + repo.read_only_paths.length === 0) return [];
  const [paths, { unmatchedWarnings }] = await Promise.all([
    // A repo with no commit, or one out of reach just now, is no reason to stop the session.
    filesOf(session, mount, signal).catch(() => []),
    import('../policy/patterns/unmatched.ts'),
  ]);
  const onDisk = (path: string): boolean => !path.endsWith('/') && existsSync(join(checkout.root, path));
  const warnings = await unmatchedWarnings(repo, { paths, onDisk }, (name) => `--${limitFlagNames[name]}`);
  return warnings.map((warning) => `${repo.repo_full_name}: ${warning}`);
}

/** The clone of a view lacks the hidden files, so those come from the mirror. A member, who has no credential, gets none. */
async function filesOf(session: Session, { repo, checkout }: Mount, signal: AbortSignal): Promise<string[]> {
  if (!viewKeyOf(repo)) return withShadow(checkout, (shadow) => pathsAt(shadow, 'HEAD', signal), signal);
  const remote = parseRemote(cloneUrl(repo));
  const grant = remote && (await grantFor(session, remote, undefined)).grant;
  if (!grant?.rules.hides) return [];
  const { store, refs, head } = await syncMirror(grant, signal);
  const named = repo.branch === DEFAULT_BRANCH ? undefined : refs.get(`refs/heads/${repo.branch}`);
  const tip = named ?? refs.get(head ?? 'HEAD');
  return tip ? pathsAt(store, tip, signal) : [];
}
