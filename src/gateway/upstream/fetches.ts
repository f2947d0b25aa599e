import { once } from 'node:events';
import type { IncomingMessage } from 'node:http';
import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { discard } from '../../net/http.ts';
import { codeOf, X1Error } from '../../support/errors.ts';
import { capabilitiesIn } from './capability-memory.ts';
import { fittedTo, offerChanged } from './changed-offer.ts';
import { decodedBody } from './reply-text.ts';
import { LEAST_WAIT_MS, LONGEST_WAIT_MS, mayPass, RateLimited } from './retry.ts';
import { type GitReply, type GitRequest, speaksV2, type Upstream } from './upstream.ts';

/** As in `git http-backend`. A larger request is streamed, and so sent only once. */
const MAX_HELD_BYTES = 10 * 1024 * 1024;

interface Command {
  body: Buffer | Readable;
  /** It is the first that the forge hears of its fetch. */
  isFirst: boolean;
  /** The capabilities that its git was told from memory. */
  told: Buffer | undefined;
}

/** A command is served again when its repo turns out to have moved, and its body can be read only once. */
const commands = new WeakMap<IncomingMessage, Command>();

/**
 * One session's fetches from its forges. Where the request that opens a fetch is answered from memory, trouble shows
 * only at the command that follows. The opening is then asked for after all, since that is the request which is
 * redirected, waited for and explained.
 */
export class Fetches {
  /** By repo: the list that was last given from memory, and to how many fetches that have sent no command yet. */
  private readonly recalled = new Map<string, { list: Buffer; waiting: number }>();

  /** `reached` is true once in each fetch: when the forge has first answered it. */
  async send(
    repo: string,
    upstream: Upstream,
    request: GitRequest,
    incoming: IncomingMessage,
  ): Promise<{ answer: GitReply; reached: boolean }> {
    if (!request.body) {
      const answer = await upstream({ ...request, mayRecall: true });
      const waiting = this.recalled.get(repo)?.waiting ?? 0;
      if (answer.recalled) this.recalled.set(repo, { list: answer.recalled, waiting: waiting + 1 });
      else if (waiting === 0) this.recalled.delete(repo);
      return { answer, reached: !answer.recalled };
    }
    const command = commands.get(incoming) ?? (await this.read(repo, incoming));
    commands.set(incoming, command);
    const answer = await sendCommand(upstream, { ...request, body: command.body }, command.told);
    return { answer, reached: command.isFirst };
  }

  private async read(repo: string, incoming: IncomingMessage): Promise<Command> {
    const body = await heldIfSmall(incoming);
    const recalled = speaksV2(incoming.headers) ? this.recalled.get(repo) : undefined;
    const isFirst = recalled !== undefined && recalled.waiting > 0;
    if (isFirst) recalled.waiting--;
    return { body, isFirst, told: recalled?.list };
  }
}

async function sendCommand(upstream: Upstream, request: GitRequest, told: Buffer | undefined): Promise<GitReply> {
  const { service, body, signal } = request;
  if (!told || !Buffer.isBuffer(body)) return upstream(request);
  try {
    const answer = await upstream(request);
    if (!(await isRejection(answer))) return answer;
    discard(answer);
  } catch (error) {
    const waitMs = waitAfter(error);
    if (waitMs > LONGEST_WAIT_MS || signal?.aborted) throw error;
    await sleep(waitMs, undefined, { signal });
  }
  const opening = await upstream({ service, headers: { 'git-protocol': 'version=2' }, signal });
  const offered = await capabilitiesIn(decodedBody(opening) ?? []);
  discard(opening);
  const before = (await capabilitiesIn([told])) ?? '';
  if (offered === before) return upstream(request);
  const answer = await upstream(fittedTo(offered, before, request, body));
  if (!(await isRejection(answer))) return answer;
  discard(answer);
  throw offerChanged();
}

function waitAfter(error: unknown): number {
  if (error instanceof RateLimited) return Math.max(error.waitMs ?? Infinity, LEAST_WAIT_MS);
  return error instanceof X1Error && codeOf(error) === 'unreachable' && !mayPass(error) ? Infinity : 0;
}

/** Git's server meets a command that it does not know with an error packet, or with nothing at all. */
async function isRejection({ body }: GitReply): Promise<boolean> {
  const isEmpty = 'complete' in body && body.complete && body.readableLength === 0;
  if (!isEmpty) await once(body, 'readable');
  const start: Buffer | null = isEmpty ? null : body.read();
  if (start) body.unshift(start);
  return !start || start.toString('latin1', 4, 8) === 'ERR ';
}

async function heldIfSmall(stream: Readable): Promise<Buffer | Readable> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of stream.iterator({ destroyOnReturn: false })) {
    chunks.push(chunk);
    size += chunk.length;
    if (size > MAX_HELD_BYTES) break;
  }
  if (size <= MAX_HELD_BYTES) return Buffer.concat(chunks);
  async function* whole(): AsyncGenerator<Buffer> {
    yield* chunks;
    yield* stream.iterator({ destroyOnReturn: false });
  }
  return Readable.from(whole(), { objectMode: false });
}
