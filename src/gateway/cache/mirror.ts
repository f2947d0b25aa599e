import { join } from 'node:path';
import { Readable } from 'node:stream';
import { FLUSH, PktLineReader, pktLine } from '../../git/pkt-line.ts';
import { Store } from '../../git/store.ts';
import { Turns } from '../../support/concurrency.ts';
import { failed } from '../../support/errors.ts';
import { readFileIfPresent, writePrivateFile } from '../../support/files.ts';
import type { Grant } from '../grant.ts';
import { type Advertisement, readAdvertisement } from '../upstream/advertisement.ts';
import { contentType, type Upstream } from '../upstream/upstream.ts';
import { cachedStore, tidyPacks } from './stores.ts';

/** A repo's refs at one moment, and a store that holds all that they reach. */
export interface Snapshot extends Pick<Advertisement, 'refs' | 'head'> {
  store: Store;
}

/** Anyone who can open a pull request can put commits here, so being here does not make them the repo's. */
const proposedRef = /^refs\/(pull|pull-requests|merge-requests|changes|keep-around)\//;
const fetches = new Turns();

/** Brings the cached copy of the repo up to date. It fetches through the grant, so no git process holds a credential. */
export async function syncMirror(
  { upstream, origin }: Pick<Grant, 'upstream' | 'origin'>,
  signal?: AbortSignal,
): Promise<Snapshot> {
  const advertised = await readAdvertisement(upstream, 'git-upload-pack', signal);
  const refs = new Map([...advertised.refs].filter(([name]) => !proposedRef.test(name)));
  const { head, format } = advertised;
  if (origin.gitDir) return { refs, head, store: new Store(origin.gitDir, format) };

  const store = cachedStore('mirror', origin.id, format);
  await fetches.take(store.gitDir, async () => {
    const tipsFile = join(store.gitDir, 'x1-tips');
    const had = new Set(readFileIfPresent(tipsFile)?.split('\n').filter(Boolean));
    const tips = [...new Set(refs.values())];
    const wanted = tips.filter((id) => !had.has(id));
    if (wanted.length === 0) return;
    await store.receivePack(fetchPack(upstream, advertised, wanted, [...had], signal));
    writePrivateFile(tipsFile, tips.join('\n'));
    await tidyPacks(store);
  });
  return { refs, head, store };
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
    await fetches.take(store.gitDir, async () => {
      const tipsFile = join(store.gitDir, 'x1-tips');
      await store.receivePack(source.packOf(tips, known));
      writePrivateFile(tipsFile, [readFileIfPresent(tipsFile) ?? '', ...tips].join('\n'));
    });
  } catch {
    // The next look fetches them.
  }
}

/** One stateless round of protocol v0: all wants, all haves, done. */
async function* fetchPack(
  upstream: Upstream,
  { capabilities }: Advertisement,
  wants: readonly string[],
  haves: readonly string[],
  signal: AbortSignal | undefined,
): AsyncGenerator<Buffer> {
  const used = capabilities.filter((each) =>
    /^(multi_ack_detailed|side-band-64k|thin-pack|ofs-delta|no-progress|object-format=.*)$/.test(each),
  );
  if (!used.includes('side-band-64k'))
    throw failed('the forge speaks too old a git protocol for x1 to look inside pushes');
  const request = Buffer.concat([
    ...wants.map((id, index) => pktLine(`want ${id}${index === 0 ? ` ${used.join(' ')}` : ''}\n`)),
    FLUSH,
    ...haves.map((id) => pktLine(`have ${id}\n`)),
    pktLine('done\n'),
  ]);
  const { body } = await upstream({
    service: 'git-upload-pack',
    headers: { 'content-type': contentType('git-upload-pack', 'request'), 'content-length': String(request.length) },
    body: Readable.from([request], { objectMode: false }),
    signal,
  });
  const reader = new PktLineReader(body);
  try {
    for await (const packet of reader.section()) {
      if (packet[0] === 1) yield packet.subarray(1);
      else if (packet[0] === 3 || packet.subarray(0, 4).toString() === 'ERR ')
        throw failed(`the forge says: ${packet.subarray(1, 500)}`);
    }
    for await (const _ of reader.rest());
  } finally {
    body.destroy();
  }
}
