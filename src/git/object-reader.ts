import type { ChildProcessWithoutNullStreams } from 'node:child_process';
import { failed } from '../support/errors.ts';
import type { GitObject, ObjectType } from './objects.ts';
import type { Store } from './store.ts';

interface Request {
  command: 'contents' | 'info';
  /** `data` is empty for `info`. */
  resolve(object: GitObject & { size: number }): void;
  reject(error: Error): void;
}

const batch = ['cat-file', '--batch-command'];

/** One `git cat-file` for any number of objects. Requests made together are sent together. */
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
    this.child = store.spawn(batch);
    this.child.stderr.resume();
    this.child.stdout.on('data', (chunk: Buffer) => this.receive(chunk));
    const fail = (): void => {
      this.failure = failed('git cat-file ended early');
      for (const request of this.waiting.splice(this.answered)) request.reject(this.failure);
    };
    this.child.on('error', fail).on('close', fail);
  }

  static expect(store: Store): void {
    store.startAhead(batch);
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
    return this.ask('contents', id);
  }

  /** Does not load the object, which may be large. */
  async sizeOf(id: string): Promise<number> {
    return (await this.ask('info', id)).size;
  }

  private ask(command: Request['command'], id: string): Promise<GitObject & { size: number }> {
    if (this.failure) return Promise.reject(this.failure);
    if (this.unsent === '') {
      setImmediate(() => {
        this.child.stdin.write(this.unsent);
        this.unsent = '';
      });
    }
    this.unsent += `${command} ${id}\n`;
    return new Promise((resolve, reject) => this.waiting.push({ command, resolve, reject }));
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
      const request = this.waiting[this.answered];
      const end = size === undefined || request?.command === 'info' ? lineEnd : lineEnd + 1 + Number(size);
      if (end >= bytes.length) {
        this.needed = end + 1 - at;
        break;
      }
      this.answered++;
      if (size === undefined) request?.reject(failed(`object ${id} is missing`));
      else request?.resolve({ type: type as ObjectType, size: Number(size), data: bytes.subarray(lineEnd + 1, end) });
      at = end + 1;
    }
    this.chunks = at < bytes.length ? [bytes.subarray(at)] : [];
    this.held = bytes.length - at;
    this.waiting = this.waiting.slice(this.answered);
    this.answered = 0;
  }
}
