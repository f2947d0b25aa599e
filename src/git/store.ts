import type { ChildProcessWithoutNullStreams } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough, Readable } from 'node:stream';
import { failed } from '../support/errors.ts';
import { type GitOptions, type GitResult, git, spawnGit, tryGit } from './run.ts';
import { Standby } from './standby.ts';

export type ObjectFormat = 'sha1' | 'sha256';

export const nullIdOf = (format: ObjectFormat): string => '0'.repeat(format === 'sha1' ? 40 : 64);

// Loading a view's bitmap takes longer than walking a push.
const thinPack = [
  'pack-objects',
  '--revs',
  '--thin',
  '--delta-base-offset',
  '--no-use-bitmap-index',
  '--stdout',
  '--quiet',
];

/** A bare git directory of x1's own: objects, and no hooks or config from anyone else. */
export class Store {
  readonly gitDir: string;
  readonly format: ObjectFormat;
  private readonly standby = new Standby();

  constructor(gitDir: string, format: ObjectFormat) {
    this.gitDir = gitDir;
    this.format = format;
  }

  /**
   * Written by hand, which saves a process on every push. It can read the objects of `borrowFrom`. In one that is not
   * `lasting`, git does not wait for the disk.
   */
  static create(
    gitDir: string,
    format: ObjectFormat,
    borrowFrom: readonly Store[] = [],
    { lasting = true } = {},
  ): Store {
    for (const folder of ['objects/info', 'objects/pack', 'refs'])
      mkdirSync(join(gitDir, folder), { recursive: true, mode: 0o700 });
    const extension = format === 'sha1' ? '' : `[extensions]\nobjectformat = ${format}\n`;
    // Without it, git before 2.41 sorts a large pack's index anew for each small pack that it makes.
    const reverseIndex = '[pack]\nwriteReverseIndex = true\n';
    writeFileSync(
      join(gitDir, 'config'),
      `[core]\nrepositoryformatversion = 1\nbare = true\n${lasting ? reverseIndex : 'fsync = none\n'}${extension}`,
    );
    writeFileSync(join(gitDir, 'HEAD'), 'ref: refs/heads/main\n');
    if (borrowFrom.length > 0) {
      writeFileSync(
        join(gitDir, 'objects/info/alternates'),
        borrowFrom.map((store) => `${store.objectsDir}\n`).join(''),
      );
    }
    return new Store(gitDir, format);
  }

  /** Replaces all refs, with no process. Only for a store that no other task uses. */
  writeRefs(refs: Iterable<readonly [ref: string, id: string]>): void {
    writeFileSync(join(this.gitDir, 'packed-refs'), [...refs].map(([ref, id]) => `${id} ${ref}\n`).join(''));
  }

  get objectsDir(): string {
    return join(this.gitDir, 'objects');
  }

  git(args: readonly string[], options: GitOptions = {}): Promise<string> {
    return git(args, this.inside(this.resuming(args, options)));
  }

  tryGit(args: readonly string[], options: GitOptions = {}): Promise<GitResult> {
    return tryGit(args, this.inside(options));
  }

  spawn(args: readonly string[]): ChildProcessWithoutNullStreams {
    return this.standby.take(args)?.child ?? spawnGit(args, this.inside({}));
  }

  /**
   * Starts a git that does nothing without input, for the next `git` or `spawn` with these arguments. It finds the
   * objects that arrive meanwhile. `given` is the start of its input. Call `dismiss` in the end.
   */
  startAhead(
    args: readonly string[],
    { given = '', signal }: { given?: string; signal?: AbortSignal | undefined } = {},
  ): void {
    this.standby.add(args, () => spawnGit(args, this.inside({ signal })), given);
  }

  dismiss(): void {
    this.standby.dismiss();
  }

  /** Has git check and store a pack. Its objects appear all at once, or not at all. */
  async receivePack(pack: AsyncIterable<Buffer> | Iterable<Buffer>, flags: readonly string[] = []): Promise<void> {
    const child = this.spawn(['index-pack', '--stdin', '--fix-thin', ...flags]);
    const complaint = child.stderr.toArray();
    child.stdout.resume();
    let broken: unknown;
    Readable.from(pack, { objectMode: false })
      .on('error', (error) => {
        broken = error;
        child.stdin.destroy();
      })
      .pipe(child.stdin);
    const [code] = (await once(child, 'close')) as [number | null];
    if (code === 0) return;
    throw (
      broken ??
      failed(
        `the pack was not accepted: ${Buffer.concat(await complaint)
          .toString()
          .trim()}`,
      )
    );
  }

  /** A thin pack of exactly what `tips` reach and `known` do not. */
  packOf(tips: readonly string[], known: readonly string[]): Readable {
    const child = this.spawn(thinPack);
    const complaint = child.stderr.toArray();
    const pack = new PassThrough();
    child.stdout.pipe(pack, { end: false });
    pack.on('close', () => child.stdout.destroy());
    child.on('error', (error) => pack.destroy(error));
    child.on('close', async (code) =>
      code === 0 ? pack.end() : pack.destroy(failed(`git pack-objects failed: ${Buffer.concat(await complaint)}`)),
    );
    child.stdin.end(revisionRange(tips, known));
    return pack;
  }

  expectPackOf(): void {
    this.startAhead(thinPack);
  }

  private resuming(args: readonly string[], options: GitOptions): GitOptions {
    const { input, env, config } = options;
    if (typeof input !== 'string' || env || config) return options;
    const started = this.standby.take(args, input);
    return started ? { ...options, child: started.child, input: input.slice(started.given.length) } : options;
  }

  private inside(options: GitOptions): GitOptions {
    // Replacement refs would let one commit be judged in place of another.
    return { ...options, env: { GIT_DIR: this.gitDir, GIT_NO_REPLACE_OBJECTS: '1', ...options.env } };
  }
}

/** Input for `--stdin` and `--revs`, which have no limit on length as arguments do. */
export function revisionRange(tips: readonly string[], known: readonly string[]): string {
  return [...tips, ...[...new Set(known)].map((id) => `^${id}`)].map((line) => `${line}\n`).join('');
}
