import { Readable } from 'node:stream';
import { lastProgressLine } from '../../git/run.ts';
import { Store } from '../../git/store.ts';
import type { Grant } from '../grant.ts';
import { type Advertisement, readAdvertisement } from '../upstream/advertisement.ts';
import { discardIfDamaged } from './damage.ts';
import { fetchPack } from './fetch.ts';
import { inTurn } from './lock.ts';
import { addPack, writeBase } from './packs.ts';
import { cachedStore, tidyPacks } from './stores.ts';
import { heldTips, holdTips } from './tips.ts';

/** A repo's refs at one moment, and a store that holds all that they reach. */
export interface Snapshot extends Pick<Advertisement, 'refs' | 'head'> {
  store: Store;
}

type Asker = Pick<Grant, 'upstream' | 'origin' | 'onProgress'>;

/** Anyone who can open a pull request can put commits here, so being here does not make them the repo's. */
const proposedRef = /^refs\/(pull|pull-requests|merge-requests|changes|keep-around)\//;

const KEEP_WAIT_MS = 1000;

export const isClonedRef = (ref: string): boolean => /^refs\/(heads|tags)\//.test(ref);
export const isMirroredRef = (ref: string): boolean => !proposedRef.test(ref);

/** Brings the cached copy of the repo up to date. It fetches through the grant, so no git process holds a credential. */
export async function syncMirror(asker: Asker, signal?: AbortSignal): Promise<Snapshot> {
  return mirrorOf(asker, await readAdvertisement(asker.upstream, 'git-upload-pack', signal), isMirroredRef, signal);
}

/** The same for some of the refs that the forge has just shown to this asker. */
export async function mirrorOf(
  asker: Asker,
  advertised: Advertisement,
  isWanted: (ref: string) => boolean,
  signal?: AbortSignal,
): Promise<Snapshot> {
  const { origin } = asker;
  const { head, format } = advertised;
  const refs = new Map([...advertised.refs].filter(([name]) => isWanted(name)));
  if (origin.gitDir) return { refs, head, store: new Store(origin.gitDir, format) };

  const store = cachedStore('mirror', origin.id, format);
  const update = (): Promise<void> => download(asker, store, advertised, refs, signal);
  await update().catch(async (error: unknown) => {
    if (!(error instanceof Error && error.message.startsWith('git index-pack'))) throw error;
    if (advertised.shallow || !(await discardIfDamaged(store, [], signal))) throw error;
    cachedStore('mirror', origin.id, format);
    await update();
  });
  return { refs, head, store };
}

async function download(
  { upstream, onProgress }: Asker,
  store: Store,
  advertised: Advertisement,
  refs: ReadonlyMap<string, string>,
  signal: AbortSignal | undefined,
): Promise<void> {
  const lacking = (had: ReadonlySet<string>, among = (_: string): boolean => true): string[] => [
    ...new Set([...refs].flatMap(([ref, id]) => (among(ref) && !had.has(id) ? [id] : []))),
  ];
  if (lacking(heldTips(store)).length === 0) return;
  const onWait = (): void => onProgress?.('waiting for another session to download it');
  await inTurn(store, { signal, onWait }, async (onward) => {
    const onNews = (text?: string): void => {
      onward();
      if (text) onProgress?.(text);
    };
    const fetch = async (among?: (ref: string) => boolean): Promise<void> => {
      const had = heldTips(store);
      const wants = lacking(had, among);
      if (wants.length === 0) return;
      const isWhole = had.size === 0 && !advertised.shallow;
      const flags = ['--stdin', '--fix-thin', '-v', ...(isWhole ? ['--check-self-contained-and-connected'] : [])];
      const input = Readable.from(fetchPack(upstream, advertised, { wants, haves: [...had], signal, onNews }));
      const pack = await addPack(store, (draft) =>
        draft.git(['index-pack', ...flags], { input, signal, onStderr: (text) => onNews(lastProgressLine(text)) }),
      );
      if (pack && isWhole) writeBase(store, { pack, tips: wants });
      holdTips(store, wants, new Set(advertised.refs.values()));
    };
    // The first pack is kept to what a clone has, so that a workspace can take it as it is.
    if (heldTips(store).size === 0) await fetch(isClonedRef);
    await fetch();
    await tidyPacks(store, signal);
  });
}

/**
 * Adds what the forge has just accepted, so that it need not be fetched back. `source` holds all that `tips` reach, and
 * `known` are ids of a snapshot. `source` must last until this settles. It never throws: a failure only costs a fetch.
 */
export async function keepPushed(
  { origin }: Pick<Grant, 'origin'>,
  source: Store,
  tips: readonly string[],
  known: readonly string[],
): Promise<void> {
  if (origin.gitDir || tips.length === 0) return;
  try {
    const store = cachedStore('mirror', origin.id, source.format);
    // A download under way is not worth waiting for.
    await inTurn(store, { signal: AbortSignal.timeout(KEEP_WAIT_MS) }, async () => {
      // The mirror may have been made anew since the snapshot.
      const had = heldTips(store);
      const haves = known.filter((id) => had.has(id));
      await store.receivePack(source.packOf(tips, haves));
      holdTips(store, tips, new Set(known));
      await tidyPacks(store);
    });
  } catch {
    // The next look fetches them.
  }
}
