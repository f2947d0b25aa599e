import { once } from 'node:events';
import { createServer, type Server } from 'node:net';
import {
  formatCredential,
  MAX_REQUEST_BYTES,
  parseAttributes,
  requestFrom,
  requestTooLarge,
} from '../../helper/protocol.ts';
import { withCode } from '../../helper/sidecar-client.ts';
import { explain, failed, messageOf, X1Error } from '../../support/errors.ts';
import { signed } from '../../support/text.ts';
import type { CredentialDesk } from './answers.ts';

const IDLE_MS = 30_000;

interface SessionQuestions {
  routeOf(address: string): Promise<string>;
  noteStoppedPush(address: string): Promise<void>;
  refreshAuthor(): Promise<void>;
}

/**
 * The helper's fast path: speaks the protocol of git-credential-cache--daemon, so that git's own client can
 * ask. The session's remote helper asks the same way where a remote is reached, and its `git` has the author
 * checked. The socket's folder is private, which is what authenticates the caller.
 */
export async function serveCredentialSocket(
  path: string,
  desk: CredentialDesk,
  { routeOf, noteStoppedPush, refreshAuthor }: SessionQuestions,
): Promise<Server> {
  const replyTo = async (received: Buffer): Promise<string> => {
    try {
      if (received.length > MAX_REQUEST_BYTES) throw requestTooLarge();
      const text = received.toString();
      const attributes = parseAttributes(text);
      const address = attributes.get('x1.route');
      if (address !== undefined) return `${await routeOf(address)}\n`;
      const stopped = attributes.get('x1.stopped-push');
      if (stopped !== undefined) return await noteStoppedPush(stopped).then(() => '');
      if (attributes.has('x1.author')) return await refreshAuthor().then(() => '');
      const request = requestFrom(attributes);
      if (text.startsWith('action=get\n')) return formatCredential(await desk.answer(request));
      desk.erase(request);
      return '';
    } catch (error) {
      const { code, fix } = error instanceof X1Error ? error : failed('');
      return `refusal=${signed(explain(failed(withCode(messageOf(error), code), fix)))}\n`;
    }
  };

  const server = createServer({ allowHalfOpen: true }, (socket) => {
    let received = Buffer.alloc(0);
    socket.setTimeout(IDLE_MS, () => socket.destroy());
    socket.on('error', () => {});
    socket.on('data', (chunk) => {
      if (received.length <= MAX_REQUEST_BYTES) received = Buffer.concat([received, chunk]);
    });
    socket.on('end', async () => socket.end(await replyTo(received)));
  });
  await once(server.listen(path), 'listening');
  return server;
}
