import { once } from 'node:events';
import { readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { createGunzip } from 'node:zlib';
import type { ConfigEntry } from '../git/config.ts';
import { FLUSH, pktLine } from '../git/pkt-line.ts';
import { spawnGit } from '../git/run.ts';
import { failed } from '../support/errors.ts';
import { contentType, type Upstream } from './upstream.ts';

const ABANDONED_MS = 24 * 60 * 60_000;

const serving: ConfigEntry[] = [
  ['uploadpack.allowFilter', 'true'],
  ['uploadpack.allowReachableSHA1InWant', 'true'],
  ['receive.advertisePushOptions', 'true'],
  ['receive.shallowUpdate', 'true'],
];

/** Serves a bare repository of x1's own with git's stateless RPC, the same calls that `git http-backend` makes. */
export function localUpstream(gitDir: string, config: readonly ConfigEntry[] = []): Upstream {
  return async ({ service, body, headers, signal }) => {
    const protocol = headers['git-protocol'] ?? '';
    if (service === 'git-receive-pack' && body) removeOldQuarantines(gitDir);
    const child = spawnGit(
      [service.slice('git-'.length), '--stateless-rpc', ...(body ? [] : ['--advertise-refs']), gitDir],
      {
        config: [...serving, ...config],
        env: { GIT_PROTOCOL: protocol },
      },
    );
    const reply = new PassThrough();
    let complaint = '';
    child.stderr.on('data', (text: Buffer) => {
      complaint += text;
    });
    // Closing its input lets git remove a half-received pack, which a signal would leave behind, even SIGPIPE.
    const hangUp = (): void => {
      child.stdin.destroy();
      if (service === 'git-receive-pack') child.stdout.unpipe(reply).resume();
      else child.stdout.destroy();
      reply.destroy();
    };
    signal?.addEventListener('abort', hangUp, { once: true });
    const gzipped = headers['content-encoding']?.endsWith('gzip');
    if (!body) child.stdin.end();
    else (gzipped ? body.on('error', hangUp).pipe(createGunzip()) : body).on('error', hangUp).pipe(child.stdin);

    if (!body && !(service === 'git-upload-pack' && protocol.includes('version=2'))) {
      reply.write(Buffer.concat([pktLine(`# service=${service}\n`), FLUSH]));
    }
    const closed = once(child, 'close');
    const spoke = once(child.stdout, 'data');
    child.stdout.pipe(reply);
    await Promise.race([spoke, closed]);
    if (child.exitCode && !('bytesRead' in child.stdout && child.stdout.bytesRead))
      throw failed(`${service} failed: ${complaint.trim()}`);
    return {
      status: 200,
      headers: { 'content-type': contentType(service, body ? 'result' : 'advertisement') },
      body: reply,
    };
  };
}

/** Git leaves these when the server is killed. They name no process, and a young one may be another server's. */
function removeOldQuarantines(gitDir: string): void {
  const objectsDir = join(gitDir, 'objects');
  try {
    for (const name of readdirSync(objectsDir).filter((each) => each.startsWith('tmp_objdir-'))) {
      const path = join(objectsDir, name);
      if (Date.now() - statSync(path).mtimeMs > ABANDONED_MS) rmSync(path, { recursive: true, force: true });
    }
  } catch {
    // The next push tries again.
  }
}
