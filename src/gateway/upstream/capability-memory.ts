// Protocol v2 opens with a list of what the server can do, which names no ref. Knowing it saves a fetch a round trip.
import { Readable } from 'node:stream';
import { PktLineReader } from '../../git/pkt-line.ts';
import type { HttpResponse } from '../../net/messages.ts';
import { keepAsNewest } from '../../support/newest.ts';
import { sha256 } from '../../support/tokens.ts';
import { decodedBody } from './reply-text.ts';
import { contentType, type GitReply } from './upstream.ts';

/** A forge that is upgraded offers more, and nothing else would show it. */
const KEEP_MS = 10 * 60_000;
const MAX_LISTS = 1000;
const MAX_BYTES = 4096;

const lists = new Map<string, { bytes: Buffer; learntAt: number }>();

/** What one repo's URL told one credential. A credential that the forge has not yet taken finds nothing. */
export class CapabilityMemory {
  private readonly key: string;

  constructor(repoUrl: string, authorization: string | undefined) {
    this.key = sha256(JSON.stringify([repoUrl, authorization]));
  }

  recall(): GitReply | undefined {
    const known = lists.get(this.key);
    if (!known || Date.now() - known.learntAt > KEEP_MS) return undefined;
    const headers = { 'content-type': contentType('git-upload-pack', 'advertisement') };
    return { status: 200, headers, body: Readable.from([known.bytes]), recalled: known.bytes };
  }

  /** The same reply, which is remembered once it has been read to its end, if it is such a list. */
  learning(response: HttpResponse): HttpResponse {
    const { key } = this;
    this.forget();
    async function* watched(): AsyncGenerator<Buffer> {
      const chunks: Buffer[] = [];
      let size = 0;
      for await (const chunk of response.body as AsyncIterable<Buffer>) {
        size += chunk.length;
        if (size <= MAX_BYTES) chunks.push(chunk);
        yield chunk;
      }
      const plain = size <= MAX_BYTES && decodedBody({ ...response, body: Readable.from(chunks) });
      const bytes = Buffer.concat(plain ? await plain.toArray().catch(() => []) : []);
      if (await capabilitiesIn([bytes])) keepAsNewest(lists, key, { bytes, learntAt: Date.now() }, MAX_LISTS);
    }
    const body = Readable.from(watched(), { objectMode: false });
    return { ...response, body: body.on('close', () => response.body.destroy()) };
  }

  forget(): void {
    lists.delete(this.key);
  }
}

/** Without the server's version, which differs among a forge's machines. Undefined for anything but a whole list. */
export async function capabilitiesIn(reply: AsyncIterable<Buffer> | Iterable<Buffer>): Promise<string | undefined> {
  const reader = new PktLineReader(reply);
  try {
    let first = await reader.read();
    if (String(first).startsWith('# service=')) first = (await reader.read()) ?? (await reader.read());
    if (String(first).trim() !== 'version 2') return undefined;
    const lines: string[] = [];
    for await (const line of reader.section()) lines.push(String(line).trim());
    for await (const _ of reader.rest());
    return lines.filter((line) => !line.startsWith('agent=')).join('\n');
  } catch {
    return undefined;
  }
}
