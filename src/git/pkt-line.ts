import { badInput } from '../support/errors.ts';

export const FLUSH = Buffer.from('0000');
const MAX_PACKET = 65520;

export function pktLine(payload: string | Buffer): Buffer {
  const bytes = Buffer.from(payload);
  return Buffer.concat([Buffer.from((bytes.length + 4).toString(16).padStart(4, '0')), bytes]);
}

/** Wraps data for one side-band channel: 1 carries the reply, 2 text that git shows as `remote:` lines. */
export function sideBand(channel: 1 | 2, payload: string | Buffer): Buffer {
  const bytes = Buffer.from(payload);
  const packets: Buffer[] = [];
  for (let at = 0; at < bytes.length; at += MAX_PACKET - 5) {
    packets.push(pktLine(Buffer.concat([Buffer.of(channel), bytes.subarray(at, at + MAX_PACKET - 5)])));
  }
  return Buffer.concat(packets);
}

/** Reads pkt-lines off the front of a stream, and leaves what follows them (a pack) as a stream. */
export class PktLineReader {
  private readonly source: AsyncIterator<Buffer> | Iterator<Buffer>;
  private buffered: Buffer = Buffer.alloc(0);

  constructor(source: AsyncIterable<Buffer> | Iterable<Buffer>) {
    this.source = Symbol.asyncIterator in source ? source[Symbol.asyncIterator]() : source[Symbol.iterator]();
  }

  /** The next payload, or undefined at a flush packet. */
  async read(): Promise<Buffer | undefined> {
    const header = (await this.take(4)).toString('latin1');
    if (header === '0000') return undefined;
    const length = /^[0-9a-f]{4}$/i.test(header) ? Number.parseInt(header, 16) : 0;
    if (length < 4 || length > MAX_PACKET) throw badInput('the git data is malformed: bad pkt-line length');
    return this.take(length - 4);
  }

  /** The payloads up to the next flush packet. */
  async *section(): AsyncGenerator<Buffer> {
    for (let payload = await this.read(); payload; payload = await this.read()) yield payload;
  }

  /** Everything that has not been read. */
  async *rest(): AsyncGenerator<Buffer> {
    const held = this.buffered;
    this.buffered = Buffer.alloc(0);
    if (held.length > 0) yield held;
    for (let next = await this.source.next(); !next.done; next = await this.source.next()) yield next.value;
  }

  private async take(size: number): Promise<Buffer> {
    while (this.buffered.length < size) {
      const next = await this.source.next();
      if (next.done) throw badInput('the git data ended early');
      this.buffered = this.buffered.length > 0 ? Buffer.concat([this.buffered, next.value]) : next.value;
    }
    const taken = this.buffered.subarray(0, size);
    this.buffered = this.buffered.subarray(size);
    return taken;
  }
}
