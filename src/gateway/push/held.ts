import { ObjectReader } from '../../git/object-reader.ts';
import { type Grant, refusal } from '../grant.ts';
import { HeldSecrets } from '../held-secrets.ts';
import { explainUnreadablePack, refuseOtherRules } from '../view/other-rules.ts';
import { forwardViewPush } from '../view/push.ts';
import { changesOfPush, newTips } from './changes/changes.ts';
import { Clearance } from './clearance.ts';
import { forwardEarly } from './early.ts';
import { type Forwarding, forwardFrom, staleRefs } from './forward.ts';
import { checkPaths } from './path-check.ts';
import { Quarantine, receivePushed } from './quarantine.ts';
import type { PushReply, Relayed } from './reply.ts';
import { scanPush } from './secrets/scan.ts';
import { lookForPush } from './sight.ts';

/** Takes the pack into quarantine, and judges it there. */
export async function serveHeldPush(
  forwarding: Forwarding,
  reply: PushReply,
  lookUp: () => Promise<Grant>,
): Promise<Relayed> {
  const early = await forwardEarly(forwarding, reply);
  return 'results' in early ? early : judgeAndForward(early, reply, lookUp);
}

async function judgeAndForward(
  unscanned: Forwarding,
  reply: PushReply,
  lookUp: () => Promise<Grant>,
): Promise<Relayed> {
  const { grant, head, signal } = unscanned;
  const { sight, seenAt } = await lookForPush(grant, head.updates, signal);
  const stale = staleRefs(head.updates, sight.refs);
  if (stale.length > 0) throw await refusal(grant, stale);

  return Quarantine.use(sight, async (quarantine) => {
    const store = quarantine.pushed;
    const changes = changesOfPush({ ...sight, store, updates: head.updates }, { signal, before: sight.store });
    if (newTips(head.updates).length > 0) {
      await receivePushed(changes.push, unscanned.pack(), signal).catch((error: unknown) =>
        explainUnreadablePack(grant, sight, head.shallows, error),
      );
    }
    for await (const _ of unscanned.pack());

    return reply.keepingAlive(async () => {
      const { secrets = new HeldSecrets(), heldUploads } = grant;
      const [{ commits, refusals }, scan] = await Promise.all([
        checkPaths(changes, sight.rules, sight.graph),
        grant.access.scanSecrets
          ? scanPush(changes, { secrets, options: head.options, uploads: heldUploads?.of(grant), signal })
          : undefined,
        sight.graph && ObjectReader.expect(quarantine.real),
      ]);
      const added = sight.rules.limitsWrites && refusals.length === 0 ? commits : undefined;
      await refuseOtherRules(grant, { ...sight, store, updates: head.updates, added }, refusals);
      if (refusals.length > 0) throw await refusal(grant, refusals);

      const forwarding = { ...unscanned, scan };
      const clearance = new Clearance(forwarding, reply, lookUp);
      if (sight.graph)
        return forwardViewPush(forwarding, { shown: changes, quarantine, sight, seenAt, commits, clearance }, reply);
      for (;;) {
        const standing = await clearance.check(changes);
        if ('grounds' in standing) {
          const source = { quarantine, refs: sight.refs, footing: await changes.footing() };
          return forwardFrom(source, { ...forwarding, ...standing }, reply);
        }
        await clearance.waitFor(standing.request);
      }
    });
  });
}
