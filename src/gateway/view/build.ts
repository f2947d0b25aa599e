import { join } from 'node:path';
import { footingOf } from '../../git/history.ts';
import { ObjectReader } from '../../git/object-reader.ts';
import { looseSink } from '../../git/objects.ts';
import { PackWriter } from '../../git/pack-writer.ts';
import { revisionRange, Store } from '../../git/store.ts';
import type { PathRules } from '../../policy/paths.ts';
import { withScratch } from '../../support/scratch.ts';
import type { Grant } from '../grant.ts';
import { ViewFilter } from './filter.ts';
import { ViewGraph } from './graph.ts';

/** From this size on, a bitmap spares each clone a walk that takes longer than writing it once. */
const BITMAP_COMMITS = 500;
/** For so few commits and tags, loose files are quicker than a process that indexes a pack. */
const MOST_LOOSE = 10;

interface Extension {
  store: Store;
  mirror: Store;
  rules: PathRules;
  graph: ViewGraph;
  tips: string[];
  signal: AbortSignal | undefined;
  onProgress: Grant['onProgress'];
}

/** Rewrites in a staging store that can read the mirror, then has git copy over exactly what the view's commits reach. */
export function extendView(extension: Extension): Promise<ViewGraph> {
  const { store, mirror } = extension;
  return withScratch((dir) => {
    const staging = Store.create(dir, store.format, [store, mirror]);
    return extendThrough(staging, extension).finally(() => staging.dismiss());
  });
}

async function extendThrough(
  staging: Store,
  { store, mirror, rules, graph, tips, signal, onProgress }: Extension,
): Promise<ViewGraph> {
  const added = new ViewGraph(graph);
  const writer = new PackWriter(join(staging.gitDir, 'objects.tmp'), store.format);
  const fresh = tips.filter((id) => graph.viewOf(id) === undefined);
  const had = graph.tips.flatMap((id) => graph.viewOf(id) ?? []);
  const packing = (...flags: string[]): string[] => [
    ...['pack-objects', '--revs', '--quiet', '--non-empty', '--delta-base-offset', ...flags],
    join(store.objectsDir, 'pack', 'pack'),
  ];
  await ObjectReader.use(mirror, async (reader) => {
    const listing = mirror.git(['rev-list', '--topo-order', '--reverse', '--ignore-missing', '--stdin'], {
      input: revisionRange(fresh, graph.commitTips),
      signal,
    });
    if (had.length > 0) staging.startAhead(packing(), { signal });
    const commits = (await listing).split('\n').filter((id) => id && graph.viewOf(id) === undefined);
    const sink = commits.length + fresh.length > MOST_LOOSE ? writer.add : looseSink(staging);
    const filter = new ViewFilter(rules, added, { reader, sink, format: store.format });
    await filter.addCommits(commits, (done) => {
      signal?.throwIfAborted();
      onProgress?.(`building its view: ${done} of ${commits.length} commits`);
    });
    await Promise.all(fresh.map((id) => filter.addTip(id)));
  });

  const wanted = [...added.commits.keys(), ...fresh.flatMap((id) => added.viewOf(id) ?? [])].filter(
    (id) => !graph.commits.has(id),
  );
  if (wanted.length > 0) {
    onProgress?.('packing its view');
    if (!writer.isEmpty) await staging.receivePack(writer.pack());
    const bitmapped = had.length === 0 && wanted.length >= BITMAP_COMMITS;
    // Git writes a bitmap only for a pack of all refs.
    if (bitmapped)
      staging.writeRefs(tips.flatMap((id) => added.viewOf(id) ?? []).map((id, at) => [`refs/tags/${at}`, id]));
    const made = [...added.commits].flatMap(([id, { parents }]) => (graph.commits.has(id) ? [] : { id, parents }));
    await staging.git(bitmapped ? packing('--all', '--write-bitmap-index') : packing(), {
      input: revisionRange(wanted, footingOf(made, wanted) ?? had),
      signal,
    });
  }
  added.tips = tips;
  return added;
}
