import { Store } from '../git/store.ts';
import { type PushVerdict, policyNeedsObjects } from '../policy/push-verdict.ts';
import { isNullId } from '../policy/refs.ts';
import { strictness } from '../policy/rules.ts';
import { strictest } from '../policy/ruling.ts';
import { denied, failed } from '../support/errors.ts';
import { withScratch } from '../support/scratch.ts';
import { type Grant, judge, refusal } from './grant.ts';
import { type HeldPush, type RefSummary, summarizePush } from './inspect.ts';
import { syncMirror } from './mirror.ts';
import { type Forwarding, forwardPush } from './push-forward.ts';
import type { PushReply, Relayed } from './push-reply.ts';

export const MAX_HELD_BYTES = 4 * 2 ** 30;
const MAX_SHOWN = 200;

/**
 * Takes the pack into quarantine beside the mirror, judges it, and packs afresh what the pushed refs reach.
 * So nothing else that the pack held can get to the forge.
 */
export function serveHeldPush(
  forwarding: Forwarding,
  reply: PushReply,
  lookUp: () => Promise<Grant>,
): Promise<Relayed> {
  const { grant, head, signal } = forwarding;
  return withScratch(async (dir) => {
    const snapshot = await syncMirror(grant, signal);
    const stale = head.updates.filter(
      ({ ref, oldId }) => (snapshot.refs.get(ref) ?? '') !== (isNullId(oldId) ? '' : oldId),
    );
    if (stale.length > 0)
      throw await refusal(
        grant,
        stale.map(({ ref }) => ({ ref, reason: 'fetch first: it has moved' })),
      );

    const store = Store.create(dir, snapshot.store.format, [snapshot.store]);
    const tips = head.updates.map(({ newId }) => newId).filter((id) => !isNullId(id));
    if (tips.length > 0) await store.receivePack(forwarding.pack(), ['--strict', `--max-input-size=${MAX_HELD_BYTES}`]);
    for await (const _ of forwarding.pack());

    return reply.keepingAlive(async () => {
      const grounds = await judgeHeld({ ...snapshot, store, updates: head.updates }, forwarding, reply, lookUp);
      const pack = () => (tips.length > 0 ? store.packOf(tips, [...snapshot.refs.values()]) : []);
      return forwardPush({ ...forwarding, head: { ...head, shallows: [] }, pack, grounds }, reply);
    });
  });
}

async function judgeHeld(
  push: HeldPush,
  { grant, head, signal }: Forwarding,
  reply: PushReply,
  lookUp: () => Promise<Grant>,
): Promise<Record<string, unknown>> {
  let summary = policyNeedsObjects(grant.governance) ? await summarizePush(push) : undefined;
  const verdict = await judge(grant, head, summary);
  if (verdict.effect === 'allow') return { decisions: verdict.rulings };

  summary ??= await summarizePush(push);
  const reason = strictest(verdict.rulings)?.reason ?? '';
  if (!grant.awaitApproval) throw denied(`the push needs approval (${reason}), and this server has no approvals`);
  const updates = head.updates.toSorted((a, b) => (a.ref < b.ref ? -1 : 1));
  const approval_id = await grant.awaitApproval(
    {
      action: 'push',
      resource: grant.repo,
      subject: JSON.stringify([grant.origin.id, updates, head.options]),
      needs_admin: verdict.effect === 'admin_only',
      reason,
      details: detailsOf(push, summary, head.options),
    },
    { tell: (text) => reply.say(text), signal },
  );

  // Much may have changed during the wait.
  const current = await lookUp();
  const later: PushVerdict = await judge(current, head, summary);
  if (
    strictness(later.effect) > strictness(verdict.effect) ||
    JSON.stringify([current.origin, current.access]) !== JSON.stringify([grant.origin, grant.access])
  ) {
    throw failed('the limits changed while the push waited', 'Push again.');
  }
  return { decisions: verdict.rulings, approval_id };
}

function detailsOf(
  { updates }: HeldPush,
  summary: ReadonlyMap<string, RefSummary>,
  options: readonly string[],
): Record<string, unknown> {
  const all = [...summary.values()];
  const commits = [
    ...new Map(all.flatMap((each) => each.commits).map((commit) => [commit.id, commit])).values(),
  ].reverse();
  const files = [...new Set(all.flatMap((each) => each.paths))];
  return {
    refs: updates.map(({ ref, oldId, newId }) => ({ ref, old: oldId, new: newId, force: summary.get(ref)?.force })),
    options,
    commits: commits.slice(0, MAX_SHOWN).map(({ id, subject }) => ({ id, subject: subject.slice(0, 200) })),
    commit_count: commits.length,
    files: files.slice(0, MAX_SHOWN),
    file_count: files.length,
  };
}
