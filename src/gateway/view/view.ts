import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type ObjectFormat, Store } from '../../git/store.ts';
import type { PathRules } from '../../policy/paths.ts';
import { Turns } from '../../support/concurrency.ts';
import { keepAsNewest } from '../../support/newest.ts';
import { withScratch } from '../../support/scratch.ts';
import { type Snapshot, syncMirror } from '../cache/mirror.ts';
import { cachedStore, tidyPacks } from '../cache/stores.ts';
import type { Grant } from '../grant.ts';
import { localUpstream } from '../upstream/local.ts';
import type { Upstream } from '../upstream/upstream.ts';
import { extendView } from './build.ts';
import type { ViewGraph } from './graph.ts';
import { GraphFiles } from './graph-files.ts';
import { noteIssued } from './issued.ts';
import { findMovedFiles, movedFilesWarning, wasSearched } from './moved.ts';
import { noteTips } from './past-tips.ts';

/** A repo as one caller sees it. Where nothing is hidden, that is the real repo, and `graph` is absent. */
export interface Sight extends Snapshot {
  rules: PathRules;
  real: Snapshot;
  graph?: ViewGraph;
}

/** One without a `repo` hands out no clone, and one without `record` has nobody to warn. */
type Viewer = Pick<Grant, 'rules' | 'upstream' | 'origin' | 'onProgress'> & Partial<Pick<Grant, 'repo' | 'record'>>;

/** Notes are left out, since they name real commits and may speak of hidden ones. */
export const isViewRef = (ref: string): boolean => ref.startsWith('refs/heads/') || ref.startsWith('refs/tags/');

const MOST_OPEN_VIEWS = 128;
const builds = new Turns();
/** By store, the most recently used last. */
const open = new Map<string, { files: GraphFiles; latest: Sight; askedAt: number }>();

export const wholeSight = (real: Snapshot, rules: PathRules): Sight => ({ ...real, rules, real });

/** Looks at the forge, and extends the view by the commits that are new. */
export async function currentSight(viewer: Viewer, signal?: AbortSignal): Promise<Sight> {
  const { rules } = viewer;
  const askedAt = performance.now();
  const real = await syncMirror(viewer, signal);
  if (!rules.hides) return wholeSight(real, rules);

  const store = viewStoreOf(viewer, real.store.format);
  return builds.take(store.gitDir, async () => {
    const key = keyOf(viewer);
    const { files } = open.get(key) ?? { files: new GraphFiles(join(store.gitDir, 'x1-map')) };
    files.refresh();
    const realRefs = [...real.refs].filter(([ref]) => isViewRef(ref));
    const tips = [...new Set(realRefs.map(([, id]) => id))];
    const { repo, onProgress } = viewer;
    const grows = tips.some((id) => files.graph.viewOf(id) === undefined);
    const searched = wasSearched(store) ? new Set(files.graph.tips) : undefined;
    const unsearched = { tips: tips.filter((id) => !searched?.has(id)), known: searched ? files.graph.commitTips : [] };
    const [added, moved] = await Promise.all([
      grows
        ? extendView({ store, mirror: real.store, rules, graph: files.graph, tips, signal, onProgress })
        : undefined,
      grows || !searched ? findMovedFiles({ view: store, mirror: real.store, rules, ...unsearched, signal }) : [],
    ]);
    if (repo) noteIssued({ ...viewer, repo }, files.graph, added);
    if (added) {
      files.append(added);
      await tidyPacks(store);
    }
    if (repo && moved.length > 0) {
      const payload = { repo, message: movedFilesWarning(repo, moved) };
      await viewer.record?.({ type: 'git.warning', payload }).catch(() => {});
    }
    noteTips(store, real.refs, open.get(key)?.latest.real.refs);
    const { graph } = files;
    const refs = new Map(
      realRefs.flatMap(([ref, id]): [string, string][] => {
        const view = graph.viewOf(id);
        return view ? [[ref, view]] : [];
      }),
    );
    const latest = { store, refs, head: real.head, rules, real, graph };
    // Looks can finish out of order, and the older must not replace the newer.
    const other = open.get(key);
    keepAsNewest(open, key, other && other.askedAt > askedAt ? other : { files, latest, askedAt }, MOST_OPEN_VIEWS);
    return latest;
  });
}

/** The view as of its last ref advertisement, which is what the rest of that exchange must be served from. */
export async function latestSight(viewer: Viewer, signal?: AbortSignal): Promise<Sight> {
  const { rules } = viewer;
  const latest = open.get(keyOf(viewer))?.latest;
  return latest ? { ...latest, rules } : currentSight(viewer, signal);
}

/** Git serves the view from a store that holds no hidden object, so no request of any kind can reach one. */
export function withViewUpstream<Result>(
  { store, refs, head }: Sight,
  use: (upstream: Upstream) => Promise<Result>,
): Promise<Result> {
  return withScratch((dir) => {
    Store.create(dir, store.format, [store]).writeRefs(refs);
    if (head) writeFileSync(join(dir, 'HEAD'), `ref: ${head}\n`);
    return use(localUpstream(dir, [['uploadpack.allowAnySHA1InWant', 'true']]));
  });
}

export function viewStoreOf(viewer: Viewer, format: ObjectFormat): Store {
  const { origin, repo } = viewer;
  return cachedStore('view', keyOf(viewer), format, (origin.gitDir && repo) || origin.id);
}

const keyOf = ({ origin, rules }: Viewer): string => `${origin.id} ${rules.viewKey}`;
