import { Readable } from 'node:stream';
import { FLUSH, PktLineReader, pktLine } from '../../git/pkt-line.ts';
import { lastProgressLine } from '../../git/run.ts';
import { failed } from '../../support/errors.ts';
import type { Advertisement } from '../upstream/advertisement.ts';
import { contentType, type Upstream } from '../upstream/upstream.ts';

interface PackRequest {
  wants: readonly string[];
  haves: readonly string[];
  signal: AbortSignal | undefined;
  /** Hears of each packet, with the text of one that tells of progress. */
  onNews(text?: string): void;
}

/** One stateless round of protocol v0: all wants, all haves, done. */
export async function* fetchPack(
  upstream: Upstream,
  { capabilities }: Advertisement,
  { wants, haves, signal, onNews }: PackRequest,
): AsyncGenerator<Buffer> {
  const used = capabilities.filter((each) =>
    /^(multi_ack_detailed|side-band-64k|thin-pack|ofs-delta|object-format=.*)$/.test(each),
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
      onNews(packet[0] === 2 ? `remote: ${lastProgressLine(packet.subarray(1).toString())}` : undefined);
      if (packet[0] === 1) yield packet.subarray(1);
      else if (packet[0] === 3 || packet.subarray(0, 4).toString() === 'ERR ')
        throw failed(`the forge says: ${packet.subarray(1, 500)}`);
    }
    for await (const _ of reader.rest());
  } finally {
    body.destroy();
  }
}
