import { once } from 'node:events';
import { PassThrough, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import type { ConfigEntry } from '../../git/config.ts';
import { FLUSH, pktLine } from '../../git/pkt-line.ts';
import { removeQuarantines } from '../../git/quarantine.ts';
import { spawnGit } from '../../git/run.ts';
import { failed } from '../../support/errors.ts';
import { contentType, type Upstream } from './upstream.ts';

/** A younger quarantine may be that of a push which another process is taking. */
const ABANDONED_MS = 24 * 60 * 60_000;

const serving: ConfigEntry[] = [
  ['uploadpack.allowFilter', 'true'],
  ['uploadpack.allowReachableSHA1InWant', 'true'],
  ['receive.advertisePushOptions', 'true'],
  ['receive.shallowUpdate', 'true'],
];

/** Serves a bare repository of x1's own with git's stateless RPC, the same calls that `git http-backend` makes. */
export function localUpstream(gitDir: string, config: readonly ConfigEntry[] = []): Upstream {
  return async ({ service, body: given, headers, signal }) => {
    const body = Buffer.isBuffer(given) ? Readable.from([given]) : given;
    const protocol = headers['git-protocol'] ?? '';
    if (service === 'git-receive-pack' && body) removeQuarantines(gitDir, ABANDONED_MS);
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
