import type { ApprovalRequest } from '../../api/approvals.ts';
import { ObjectReader } from '../../git/object-reader.ts';
import { isNullId } from '../../policy/refs.ts';
import { Turns } from '../../support/concurrency.ts';
import { refusal } from '../grant.ts';
import { changesOfPush, expectChanges, type PushChanges } from '../push/changes/changes.ts';
import type { Clearance } from '../push/clearance.ts';
import { type Forwarding, forwardFrom, staleRefs } from '../push/forward.ts';
import { checkDroppedCommits, type NewCommit } from '../push/path-check.ts';
import type { Quarantine } from '../push/quarantine.ts';
import type { PushReply, Relayed } from '../push/reply.ts';
import { presentViewPush } from './approval.ts';
import { graftPush } from './graft.ts';
import { leftBehindNotes } from './left-behind.ts';
import { checkLfsPointers } from './lfs.ts';
import { GraftRefused } from './refused.ts';
import { currentSight, type Sight } from './view.ts';

const MOST_ATTEMPTS = 10;
const MOST_NOTES = 5;
const turns = new Turns();
/** By repo, when this process last pushed to it from any view. */
const lastPush = new Map<string, number>();

export interface ViewPush {
  /** The push as the view has it, in quarantine. The write rules have passed it. */
  shown: PushChanges;
  quarantine: Quarantine;
  clearance: Clearance;
  sight: Sight;
  /** When `sight` was asked for, by `performance.now()`. */
  seenAt: number;
  commits: readonly NewCommit[];
}

/** Grafts a push onto the real history, judges what that does at the forge, and sends it. */
export async function forwardViewPush(forwarding: Forwarding, push: ViewPush, reply: PushReply): Promise<Relayed> {
  for (;;) {
    const outcome = await takeTurn(forwarding, push, reply);
    if (!('request' in outcome)) return outcome;
    // Outside its turn, so that other pushes do not wait for the approver too.
    await push.clearance.waitFor(outcome.request);
  }
}

type Outcome = Relayed | { request: ApprovalRequest };

/**
 * If the forge turns the push down because someone changed only hidden files meanwhile, the agent could do nothing
 * about it, so it is grafted and judged again on top of their work.
 */
function takeTurn(forwarding: Forwarding, push: ViewPush, reply: PushReply): Promise<Outcome> {
  const { grant, head, signal } = forwarding;
  return turns.take(grant.origin.id, async () => {
    signal.throwIfAborted();
    let sight = (lastPush.get(grant.origin.id) ?? 0) > push.seenAt ? await currentSight(grant, signal) : push.sight;
    for (let attempt = 1; ; attempt++) {
      const stale = staleRefs(head.updates, sight.refs);
      if (stale.length > 0) throw await refusal(grant, stale);
      const relayed = await graftAndSend(forwarding, { ...push, sight }, reply);
      if ('request' in relayed) return relayed;
      if (attempt < MOST_ATTEMPTS && relayed.results.every(({ ok }) => !ok)) {
        const before = sight.real.refs;
        sight = await currentSight(grant, signal);
        if (head.updates.some(({ ref }) => sight.real.refs.get(ref) !== before.get(ref))) continue;
      }
      reply.show(relayed.messages.replace(/\b[0-9a-f]{40,64}\b/g, '<id>'));
      return relayed;
    }
  });
}

function graftAndSend(
  forwarding: Forwarding,
  { shown, quarantine, clearance, sight, commits }: ViewPush,
  reply: PushReply,
): Promise<Outcome> {
  const { grant, head, signal } = forwarding;
  const store = quarantine.real;
  return ObjectReader.use(store, async (reader) => {
    if (forwarding.needsChanges) expectChanges({ ...sight.real, store }, signal);
    const stolen = grant.lfs ? await checkLfsPointers(reader, sight, commits) : [];
    if (stolen.length > 0) throw await refusal(grant, stolen);
    const grafted = await graftPush(store, reader, { sight, commits }, head, signal).catch(async (error: unknown) => {
      throw error instanceof GraftRefused ? await refusal(grant, [error.refusal]) : error;
    });
    // Deleting a branch that the view does not show must not tell whether there is one.
    const unseen = head.updates.filter(({ oldId, newId }) => isNullId(oldId) && isNullId(newId));
    if (unseen.length > 0)
      throw await refusal(
        grant,
        unseen.map(({ ref }) => ({ ref, reason: 'there is no such ref' })),
      );

    const { updates, forward, footing } = grafted;
    const written = new Set(commits.map(({ id }) => id));
    const moved = head.updates.filter(({ newId }) => sight.graph?.commits.has(newId) && !written.has(newId));
    const changes = changesOfPush(
      { ...sight.real, store, updates },
      { signal, before: sight.real.store, bareMoves: new Set(moved.map(({ ref }) => ref)) },
    );
    const standing = await clearance.check(changes, (redact) => presentViewPush(shown, changes, sight, redact));
    const refusals = await checkDroppedCommits(changes.push, sight.rules, forward, signal);
    if (refusals.length > 0) throw await refusal(grant, refusals);
    if ('request' in standing) return standing;

    // The second version of the report can carry real ids.
    const capabilities = head.capabilities.map((each) => (each === 'report-status-v2' ? 'report-status' : each));
    const real = {
      ...forwarding,
      head: { ...head, updates, capabilities },
      grounds: { ...standing.grounds, view_updates: head.updates },
      holdsMessages: true,
    };
    signal.throwIfAborted();
    // A note is not worth failing a push for.
    const noting = leftBehindNotes(store, reader, { sight, commits }, grafted, signal).catch(() => []);
    const relayed = await forwardFrom({ quarantine, refs: sight.real.refs, footing }, real, reply).finally(() => {
      lastPush.set(grant.origin.id, performance.now());
      return noting;
    });
    const notes = [...grafted.notes, ...(await noting)];
    if (relayed.results.some(({ ok }) => ok)) for (const note of notes.slice(0, MOST_NOTES)) reply.say(note);
    return relayed;
  });
}
