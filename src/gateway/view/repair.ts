import { join } from 'node:path';
import { discardIfDamaged } from '../cache/damage.ts';
import { syncMirror } from '../cache/mirror.ts';
import type { Grant } from '../grant.ts';
import { GraphFiles } from './graph-files.ts';
import { viewStoreOf } from './view.ts';

/** For after a view could not be built. The next look starts anew with whichever of the mirror and the view was damaged. */
export async function discardDamagedView(grant: Grant, signal: AbortSignal): Promise<void> {
  const { store: mirror, refs } = await syncMirror(grant, signal);
  const view = viewStoreOf(grant, mirror.format);
  const files = new GraphFiles(join(view.gitDir, 'x1-map'));
  files.refresh();
  const tips = files.graph.tips.flatMap((id) => files.graph.viewOf(id) ?? []);
  await discardIfDamaged(view, tips, signal);
  if (!grant.origin.gitDir) await discardIfDamaged(mirror, refs.values(), signal);
}
