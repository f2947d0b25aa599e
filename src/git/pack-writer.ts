import { createHash } from 'node:crypto';
import { appendFileSync, createReadStream } from 'node:fs';
import { deflateSync } from 'node:zlib';
import { type GitObject, idOf, type ObjectSink } from './objects.ts';
import type { ObjectFormat } from './store.ts';

const typeCodes = { commit: 1, tree: 2, blob: 3, tag: 4, delta: 7 };
const MAX_DELTA_DEPTH = 40;
/** A run this long takes in part of an object id, so it does not match by chance. */
const ANCHOR = 24;
const LOOK_AHEAD = 4096;
const FLUSH_BYTES = 4 * 2 ** 20;
/** Setting up zlib's usual tables would take longer than compressing so little. */
const smallDeflate = { windowBits: 11, memLevel: 3, chunkSize: 1024 };

/**
 * Collects objects into a pack for `git index-pack`. `git fast-import` cannot be used, since it does not keep a
 * commit's bytes. See gitformat-pack(5).
 */
export class PackWriter {
  private readonly file: string;
  private readonly format: ObjectFormat;
  private readonly written = new Set<string>();
  private readonly latest = new Map<object, { id: string; data: Buffer; depth: number }>();
  private buffered: Buffer[] = [];
  private bufferedBytes = 0;

  constructor(file: string, format: ObjectFormat) {
    this.file = file;
    this.format = format;
  }

  readonly add: ObjectSink = (object: GitObject, series?: object) => {
    const id = idOf(object, this.format);
    if (this.written.has(id)) return id;
    this.written.add(id);
    const base = series && this.latest.get(series);
    const delta = base && base.depth < MAX_DELTA_DEPTH ? deltaOf(base.data, object.data) : undefined;
    const asDelta = base && delta && delta.length < object.data.length / 2;
    if (asDelta) this.append(typeCodes.delta, delta, Buffer.from(base.id, 'hex'));
    else this.append(typeCodes[object.type], object.data);
    if (series) this.latest.set(series, { id, data: object.data, depth: asDelta ? base.depth + 1 : 0 });
    return id;
  };

  get isEmpty(): boolean {
    return this.written.size === 0;
  }

  async *pack(): AsyncGenerator<Buffer> {
    this.flush();
    const header = Buffer.from('PACK\0\0\0\x02\0\0\0\0', 'latin1');
    header.writeUInt32BE(this.written.size, 8);
    const checksum = createHash(this.format).update(header);
    yield header;
    for await (const chunk of createReadStream(this.file) as AsyncIterable<Buffer>) {
      checksum.update(chunk);
      yield chunk;
    }
    yield checksum.digest();
  }

  private append(type: number, data: Buffer, baseId = Buffer.alloc(0)): void {
    const rest = Math.floor(data.length / 16);
    const header = [(rest > 0 ? 0x80 : 0) | (type << 4) | (data.length % 16), ...(rest > 0 ? varint(rest) : [])];
    const entry = Buffer.concat([
      Buffer.from(header),
      baseId,
      deflateSync(data, data.length < 2048 ? smallDeflate : {}),
    ]);
    this.buffered.push(entry);
    this.bufferedBytes += entry.length;
    if (this.bufferedBytes > FLUSH_BYTES) this.flush();
  }

  private flush(): void {
    appendFileSync(this.file, Buffer.concat(this.buffered));
    this.buffered = [];
    this.bufferedBytes = 0;
  }
}

function varint(value: number): number[] {
  return value < 0x80 ? [value] : [0x80 | (value % 0x80), ...varint(Math.floor(value / 0x80))];
}

/** Made for trees, where changes replace, add or remove a few entries here and there. */
export function deltaOf(base: Buffer, target: Buffer): Buffer {
  const parts: Buffer[] = [Buffer.from([...varint(base.length), ...varint(target.length)])];
  const copy = (offset: number, length: number): void => {
    for (let done = 0; done < length; done += 0xffff) {
      const instruction = Buffer.allocUnsafe(7).fill(0xbf, 0, 1);
      instruction.writeUInt32LE(offset + done, 1);
      instruction.writeUInt16LE(Math.min(length - done, 0xffff), 5);
      parts.push(instruction);
    }
  };
  const insert = (from: number, to: number): void => {
    for (let at = from; at < to; at += 0x7f)
      parts.push(Buffer.of(Math.min(to - at, 0x7f)), target.subarray(at, Math.min(to, at + 0x7f)));
  };

  for (let [from, at] = [0, 0]; at < target.length; ) {
    const start = at;
    while (at < target.length && base[from] === target[at]) {
      from++;
      at++;
    }
    copy(from - (at - start), at - start);

    // Both are sorted, so the next entry that they share is a little further on in each.
    const changed = at;
    const ahead = base.subarray(from, from + LOOK_AHEAD);
    let found = -1;
    for (; at + ANCHOR <= target.length; at += ANCHOR) {
      found = ahead.indexOf(target.subarray(at, at + ANCHOR));
      if (found >= 0) break;
    }
    if (found < 0) at = target.length;
    else for (from += found; at > changed && from > 0 && base[from - 1] === target[at - 1]; from--) at--;
    insert(changed, at);
  }
  return Buffer.concat(parts);
}
