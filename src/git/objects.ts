import type { ChildProcessWithoutNullStreams } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { deflateSync } from 'node:zlib';
import { failed } from '../support/errors.ts';
import type { ObjectFormat, Store } from './store.ts';

export type ObjectType = 'commit' | 'tree' | 'blob' | 'tag';

export interface GitObject {
  type: ObjectType;
  data: Buffer;
}

/** Stores an object and returns its id. Objects that share a `series` are probably alike. */
export type ObjectSink = (object: GitObject, series?: object) => string;

const headerOf = ({ type, data }: GitObject): string => `${type} ${data.length}\0`;

export function idOf(object: GitObject, format: ObjectFormat): string {
  return createHash(format).update(headerOf(object)).update(object.data).digest('hex');
}

/** Writes loose objects, which git sees at once. Only for a store that no other task uses. */
export function looseSink(store: Store): ObjectSink {
  return (object) => {
    const id = idOf(object, store.format);
    const folder = join(store.objectsDir, id.slice(0, 2));
    mkdirSync(folder, { recursive: true });
    const bytes = deflateSync(Buffer.concat([Buffer.from(headerOf(object)), object.data]));
    try {
      writeFileSync(join(folder, id.slice(2)), bytes, { flag: 'wx' });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
    }
    return id;
  };
}

interface Request {
  resolve(object: GitObject): void;
  reject(error: Error): void;
}

/** One `git cat-file --batch` for any number of objects. Requests made together are sent together. */
export class ObjectReader {
  private readonly child: ChildProcessWithoutNullStreams;
  private waiting: Request[] = [];
  private answered = 0;
  private unsent = '';
  private chunks: Buffer[] = [];
  private held = 0;
  private needed = 0;
  private failure: Error | undefined;

  private constructor(store: Store) {
    this.child = store.spawn(['cat-file', '--batch']);
    this.child.stderr.resume();
    this.child.stdout.on('data', (chunk: Buffer) => this.receive(chunk));
    const fail = (): void => {
      this.failure = failed('git cat-file ended early');
      for (const request of this.waiting.splice(this.answered)) request.reject(this.failure);
    };
    this.child.on('error', fail).on('close', fail);
  }

  static async use<Result>(store: Store, work: (reader: ObjectReader) => Promise<Result>): Promise<Result> {
    const reader = new ObjectReader(store);
    try {
      return await work(reader);
    } finally {
      reader.child.kill();
    }
  }

  read(id: string): Promise<GitObject> {
    if (this.failure) return Promise.reject(this.failure);
    if (this.unsent === '') {
      setImmediate(() => {
        this.child.stdin.write(this.unsent);
        this.unsent = '';
      });
    }
    this.unsent += `${id}\n`;
    return new Promise((resolve, reject) => this.waiting.push({ resolve, reject }));
  }

  private receive(chunk: Buffer): void {
    this.chunks.push(chunk);
    this.held += chunk.length;
    if (this.held < this.needed) return;
    const bytes = this.chunks.length === 1 ? chunk : Buffer.concat(this.chunks);
    let at = 0;
    this.needed = 0;
    for (let lineEnd = bytes.indexOf(10); lineEnd >= 0; lineEnd = bytes.indexOf(10, at)) {
      const [id, type, size] = bytes.toString('latin1', at, lineEnd).split(' ');
      const end = size === undefined ? lineEnd : lineEnd + 1 + Number(size);
      if (end >= bytes.length) {
        this.needed = end + 1 - at;
        break;
      }
      const request = this.waiting[this.answered++];
      if (size === undefined) request?.reject(failed(`object ${id} is missing`));
      else request?.resolve({ type: type as ObjectType, data: bytes.subarray(lineEnd + 1, end) });
      at = end + 1;
    }
    this.chunks = at < bytes.length ? [bytes.subarray(at)] : [];
    this.held = bytes.length - at;
    this.waiting = this.waiting.slice(this.answered);
    this.answered = 0;
  }
}
