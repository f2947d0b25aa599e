import { join } from 'node:path';
import type { Store } from '../../git/store.ts';
import { PAST_TIPS_FILE } from '../cache/layout.ts';
import { addLines, readLines } from './line-file.ts';

const fileOf = (view: Store): string => join(view.gitDir, PAST_TIPS_FILE);

/** Notes where branches stand when a view shows them, since they may have moved on by the time of a push. */
export function noteTips(view: Store, refs: ReadonlyMap<string, string>, noted?: ReadonlyMap<string, string>): void {
  const moved = [...refs].filter(([ref, id]) => ref.startsWith('refs/heads/') && noted?.get(ref) !== id);
  if (moved.length === 0) return;
  const had = new Set(readLines(fileOf(view)));
  addLines(
    fileOf(view),
    moved.map(([ref, id]) => `${id} ${ref}`).filter((line) => !had.has(line)),
  );
}

/** By real commit, the branches that were shown there. */
export function pastTips(view: Store): Map<string, string[]> {
  const tips = new Map<string, string[]>();
  for (const [id = '', ref = ''] of readLines(fileOf(view)).map((line) => line.split(' ')))
    tips.set(id, [...(tips.get(id) ?? []), ref]);
  return tips;
}
