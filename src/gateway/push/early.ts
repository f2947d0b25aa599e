import { judge } from '../grant.ts';
import { issuedByOtherViews } from '../view/issued.ts';
import type { Sight } from '../view/view.ts';
import { changesOfPush, type PushChanges } from './changes/changes.ts';
import { type Forwarding, forwardFrom } from './forward.ts';
import { checkPaths } from './path-check.ts';
import { Quarantine, receivePushed } from './quarantine.ts';
import type { PushReply, Relayed } from './reply.ts';
import { forgetLook, partialSight } from './sight.ts';
import { MEBIBYTE } from './size.ts';

/** The pack stays in memory, since it may have to be read a second time. */
const MOST_BYTES = MEBIBYTE;

/**
 * Sends a small push without waiting for other people's work to reach the mirror. It is compared with only those of
 * the forge's refs that the mirror has already, so more commits count as new, and never fewer: what passes the write
 * rules here would pass them later. Nothing is refused here. All else comes back, to be judged against every ref.
 */
export async function forwardEarly(forwarding: Forwarding, reply: PushReply): Promise<Relayed | Forwarding> {
  const { grant, head, needsChanges, signal } = forwarding;
  const needsMore = needsChanges || grant.access.scanSecrets || grant.heldUploads?.of(grant).length;
  if (needsMore || !grant.rules.limitsWrites || head.shallows.length > 0) return forwarding;
  const sight = await partialSight(grant);
  if (!sight || !head.updates.every(({ ref, oldId }) => sight.refs.get(ref) === oldId)) return forwarding;
  if ((await judge(grant, head)).effect !== 'allow') return forwarding;

  const { whole, pack } = await readAhead(forwarding.pack);
  const again = { ...forwarding, pack };
  if (!whole) return again;
  return Quarantine.use(sight, async (quarantine) => {
    const changes = changesOfPush(
      { ...sight, store: quarantine.pushed, updates: head.updates },
      { signal, before: sight.store },
    );
    return reply.keepingAlive(async () => {
      // The pack may build on objects that are still on their way.
      if (!(await passes(forwarding, sight, changes, whole).catch(() => false))) return again;
      forgetLook(grant);
      return forwardFrom({ quarantine, refs: sight.refs, footing: await changes.footing() }, forwarding, reply);
    });
  });
}

async function passes(
  { grant, signal }: Forwarding,
  { rules }: Sight,
  changes: PushChanges,
  pack: readonly Buffer[],
): Promise<boolean> {
  await receivePushed(changes.push, pack, signal);
  if ((await changes.growing()).size < changes.push.updates.length) return false;
  const { commits, refusals } = await checkPaths(changes, rules);
  return (
    refusals.length === 0 &&
    issuedByOtherViews(
      grant,
      commits.map(({ id }) => id),
    ).length === 0
  );
}

/** `whole` is absent when it is too large. `pack` gives it from the start in either case. */
async function readAhead(from: Forwarding['pack']): Promise<{ whole?: Buffer[]; pack: Forwarding['pack'] }> {
  const rest = (async function* () {
    yield* from();
  })();
  const chunks: Buffer[] = [];
  async function* pack(): AsyncGenerator<Buffer> {
    yield* chunks.splice(0);
    yield* rest;
  }
  for (let size = 0; size <= MOST_BYTES; ) {
    const next = await rest.next();
    if (next.done) return { whole: [...chunks], pack };
    chunks.push(next.value);
    size += next.value.length;
  }
  return { pack };
}
