import { join } from 'node:path';
import { ownerMark } from '../../support/abandoned.ts';
import { makePrivateDir } from '../../support/files.ts';
import { stateDir } from '../../support/home.ts';

export type StoreKind = 'mirror' | 'view';

/** Part of every path, so that a change in how stores are built starts new ones. */
const CACHE_VERSION = 'v1';
export const DRAFT_PREFIX = 'draft-';
/** In a store, the repo that it is of. An older store gets one when it is next used. */
export const LABEL_FILE = 'x1-repo';
/** In a view, where branches stood when clones were made. The forge cannot tell that again. */
export const PAST_TIPS_FILE = 'x1-past-tips';

/** For tidying, which must not bring back a state folder that was deleted. */
export const cachePath = (): string => join(stateDir(), 'cache', CACHE_VERSION);
export const cacheDir = (): string => makePrivateDir(cachePath());

/** What processes tell each other of the stores lies beside them, since it must outlast a store's removal. */
export const marksDir = (kind: 'leases' | 'locks'): string =>
  makePrivateDir(join(stateDir(), 'cache', `${CACHE_VERSION}-${kind}`));

/** Where a removed view's past tips wait for it to be built again. */
export const keptTipsOf = (name: string): string => join(stateDir(), 'views', 'past-tips', name);

let drafts = 0;

/** A path on the stores' file system, which is swept if this process is killed. */
export const newDraft = (): string => join(cacheDir(), `${DRAFT_PREFIX}${ownerMark()}${Date.now()}-${drafts++}`);
