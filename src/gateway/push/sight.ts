import type { RefUpdate } from '../../policy/refs.ts';
import { isMirroredRef, mirrorOf } from '../cache/mirror.ts';
import { cachedStore } from '../cache/stores.ts';
import { heldTips } from '../cache/tips.ts';
import type { Grant } from '../grant.ts';
import { type Advertisement, readAdvertisement } from '../upstream/advertisement.ts';
import { currentSight, type Sight, wholeSight } from '../view/view.ts';
import { staleRefs } from './forward.ts';

const KEEP_MS = 30_000;
/** Git still has its tracking refs to write when it gets the report. */
const GIT_EXIT_MS = 50;

export interface Look {
  sight: Sight;
  /** When it was asked for, by `performance.now()`. */
  seenAt: number;
}

interface Anticipation {
  full: Promise<Look>;
  /** Until `full` is there: the forge's refs, less those whose objects the mirror is still fetching. */
  partial: Promise<Look> | undefined;
}

const anticipated = new Map<string, Anticipation>();
const keyOf = ({ origin, access }: Grant): string => `${origin.id} ${JSON.stringify(access.paths)}`;

async function look(grant: Grant, signal?: AbortSignal): Promise<Look> {
  const seenAt = performance.now();
  return { sight: await currentSight(grant, signal), seenAt };
}

/** Both steps go by one answer of the forge's. */
function lookInSteps(grant: Grant, signal: AbortSignal): Anticipation {
  const seenAt = performance.now();
  const asking = readAdvertisement(grant.upstream, 'git-upload-pack', signal);
  const lookAt = async (advertised: Advertisement, isWanted: (ref: string) => boolean): Promise<Look> => ({
    sight: wholeSight(await mirrorOf(grant, advertised, isWanted, signal), grant.rules),
    seenAt,
  });
  const full = asking.then((advertised) => lookAt(advertised, isMirroredRef));
  const partial = asking.then((advertised) => {
    const held = heldTips(cachedStore('mirror', grant.origin.id, advertised.format));
    return lookAt(advertised, (ref) => isMirroredRef(ref) && held.has(advertised.refs.get(ref) ?? ''));
  });
  // Its failure is that of `full` too.
  partial.catch(() => {});
  return { full, partial };
}

/**
 * A push opens by asking for the refs. Looking at the forge then overlaps with git building its pack. Only for a view
 * is the result sure to have every ref.
 */
export function anticipatePush(grant: Grant, signal: AbortSignal): Promise<Look> {
  const key = keyOf(grant);
  const inOneStep = grant.rules.hides || grant.origin.gitDir;
  const looking = inOneStep ? { full: look(grant, signal), partial: undefined } : lookInSteps(grant, signal);
  const forget = (): unknown => anticipated.get(key) === looking && anticipated.delete(key);
  anticipated.set(key, looking);
  looking.full.then(() => {
    looking.partial = undefined;
    setTimeout(forget, KEEP_MS).unref();
  }, forget);
  return looking.partial ?? looking.full;
}

/** Absent unless the mirror is still fetching for the look that was taken for this push. */
export async function partialSight(grant: Grant): Promise<Sight | undefined> {
  const looking = anticipated.get(keyOf(grant));
  const partial = await looking?.partial?.catch(() => undefined);
  return looking?.partial && partial?.sight;
}

/** A look serves one push, since the next must see what that one did. */
export function forgetLook(grant: Grant): void {
  anticipated.delete(keyOf(grant));
}

/** The look that was taken for this push if the push agrees with it, and else a new one. */
export async function lookForPush(grant: Grant, updates: readonly RefUpdate[], signal: AbortSignal): Promise<Look> {
  const earlier = await anticipated.get(keyOf(grant))?.full.catch(() => undefined);
  forgetLook(grant);
  return earlier && staleRefs(updates, earlier.sight.refs).length === 0 ? earlier : look(grant, signal);
}

/** Adds what was just pushed to the view while nobody is waiting, so that the next push finds it current. */
export function catchUp(grant: Grant): void {
  if (grant.origin.gitDir || !grant.rules.hides) return;
  setTimeout(() => look(grant, AbortSignal.timeout(KEEP_MS)).catch(() => {}), GIT_EXIT_MS).unref();
}
