import type { RefUpdate } from '../../policy/refs.ts';
import type { Grant } from '../grant.ts';
import { currentSight, type Sight } from '../view/view.ts';
import { staleRefs } from './forward.ts';

const KEEP_MS = 30_000;
/** Git still has its tracking refs to write when it gets the report. */
const GIT_EXIT_MS = 50;

export interface Look {
  sight: Sight;
  /** When it was asked for, by `performance.now()`. */
  seenAt: number;
}

const anticipated = new Map<string, Promise<Look>>();
const keyOf = ({ origin, access }: Grant): string => `${origin.id} ${JSON.stringify(access.paths)}`;

async function look(grant: Grant, signal?: AbortSignal): Promise<Look> {
  const seenAt = performance.now();
  return { sight: await currentSight(grant, signal), seenAt };
}

/** A push opens by asking for the refs. Looking at the forge then overlaps with git building its pack. */
export function anticipatePush(grant: Grant, signal: AbortSignal): Promise<Look> {
  const key = keyOf(grant);
  const looking = look(grant, signal);
  const forget = (): unknown => anticipated.get(key) === looking && anticipated.delete(key);
  anticipated.set(key, looking);
  looking.then(() => setTimeout(forget, KEEP_MS).unref(), forget);
  return looking;
}

/** The look that was taken for this push if the push agrees with it, and else a new one. */
export async function lookForPush(grant: Grant, updates: readonly RefUpdate[], signal: AbortSignal): Promise<Look> {
  const earlier = await anticipated.get(keyOf(grant))?.catch(() => undefined);
  anticipated.delete(keyOf(grant));
  return earlier && staleRefs(updates, earlier.sight.refs).length === 0 ? earlier : look(grant, signal);
}

/** Adds what was just pushed to the view while nobody is waiting, so that the next push finds it current. */
export function catchUp(grant: Grant): void {
  if (grant.origin.gitDir || !grant.rules.hides) return;
  setTimeout(() => look(grant, AbortSignal.timeout(KEEP_MS)).catch(() => {}), GIT_EXIT_MS).unref();
}
