import { join } from 'node:path';
import type { Store } from '../../git/store.ts';
import { isObjectId } from '../../policy/refs.ts';
import { readPlainFile, writePrivateFile } from '../../support/files.ts';

/** Another account may be shown other refs, whose objects need not be fetched again at each change of account. */
const MOST_EARLIER = 256;

const fileOf = (mirror: Store): string => join(mirror.gitDir, 'x1-tips');

/** The ids from which the mirror holds everything, the newest first. To lose one only costs a fetch. */
export const heldTips = (mirror: Store): Set<string> =>
  new Set(readPlainFile(fileOf(mirror)).split('\n').filter(isObjectId));

/** `current` are the ids of the forge's refs, which are never forgotten. */
export function holdTips(mirror: Store, added: readonly string[], current: ReadonlySet<string>): void {
  let room = MOST_EARLIER + added.length;
  const tips = [...new Set([...added, ...heldTips(mirror)])].filter((id) => current.has(id) || room-- > 0);
  writePrivateFile(fileOf(mirror), tips.join('\n'), { flush: false });
}
