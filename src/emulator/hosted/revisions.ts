// A caller's text is only ever compared with what their view holds. Git never gets it.

import type { Context } from 'hono';
import type { Scope } from '../../api/hosted-schemas.ts';
import type { Snapshot } from '../../gateway/cache/mirror.ts';
import { currentSight, isViewRef, type Sight } from '../../gateway/view/view.ts';
import { revisionRange } from '../../git/store.ts';
import { isObjectId } from '../../policy/refs.ts';
import { apiError } from '../api-error.ts';
import type { Emulator } from '../context.ts';
import type { HostedRepoRow } from '../store/tables.ts';
import { hostedGrant } from './grant.ts';
import { type Hosted, requireScope } from './request.ts';

export const isIdPrefix = (text: string): boolean => /^[0-9a-f]{4,64}$/i.test(text);

export async function sightOfRequest(
  emulator: Emulator,
  c: Context<Hosted>,
  scope: Scope,
  name?: string,
): Promise<{ repo: HostedRepoRow; sight: Sight }> {
  const { repo, access } = await requireScope(emulator, c, scope, name);
  return { repo, sight: await currentSight(hostedGrant(emulator, repo, access, c.var.caller)) };
}

/** The commits of all branches and tags, parents first. */
async function reachable({ store, refs }: Snapshot): Promise<string[]> {
  const tips = [...refs].flatMap(([ref, id]) => (isViewRef(ref) ? [id] : []));
  if (tips.length === 0) return [];
  return (
    await store.git(['rev-list', '--date-order', '--reverse', '--stdin'], { input: revisionRange(tips, []) })
  ).split('\n');
}

/** The commit that a branch, a tag, an id or the start of one names. A whole id beats a branch named after it. */
export async function resolveCommit(sight: Sight, text: string): Promise<string> {
  const names = [text === 'HEAD' ? (sight.head ?? '') : text, `refs/heads/${text}`, `refs/tags/${text}`];
  const ref = isObjectId(text.toLowerCase())
    ? undefined
    : names.find((name) => isViewRef(name) && sight.refs.has(name));
  let found: string[] = [];
  if (ref?.startsWith('refs/heads/')) found = [sight.refs.get(ref) ?? ''];
  else if (ref)
    found = [
      (await sight.store.tryGit(['rev-parse', '--verify', '--quiet', `${sight.refs.get(ref)}^{commit}`])).stdout.trim(),
    ];
  else if (isIdPrefix(text)) found = (await reachable(sight)).filter((id) => id.startsWith(text.toLowerCase()));
  const [commit, other] = found;
  if (other) throw apiError(400, 'ambiguous_ref', 'several commits start with that', 'Give more of the id.');
  if (!commit) throw apiError(404, 'ref_not_found', 'there is no such branch, tag or commit', 'See `x1 file log`.');
  return commit;
}

/** The real commit that made a view's commit. Later ones that change only hidden files map to it too. */
export async function realCommitOf({ graph, real }: Sight, commit: string): Promise<string> {
  const found = graph ? (await reachable(real)).find((id) => graph.viewOf(id) === commit) : commit;
  if (!found) throw apiError(404, 'ref_not_found', 'there is no such branch, tag or commit', 'See `x1 file log`.');
  return found;
}
