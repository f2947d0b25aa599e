import type { IncomingMessage, ServerResponse } from 'node:http';
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { PktLineReader } from '../git/pkt-line.ts';
import { judgePush } from '../policy/access.ts';
import { explain, failed, messageOf, X1Error } from '../support/errors.ts';
import { sendText } from '../support/server.ts';
import { signed } from '../support/text.ts';
import { describeRefusals, type Grant, recordRefusal } from './grant.ts';
import { PushReply } from './push-reply.ts';
import { emptyPushHead, encodePushHead, type PushHead, readPushHead } from './push-request.ts';
import { contentType } from './upstream.ts';

export interface PushExchange {
  request: IncomingMessage;
  response: ServerResponse;
  headers: Record<string, string>;
  signal: AbortSignal;
}

/** Judges a push by its commands, then streams its pack to the forge untouched. */
export async function servePush(exchange: PushExchange, lookUp: () => Promise<Grant>): Promise<void> {
  const { request, response } = exchange;
  const gzipped = request.headers['content-encoding']?.endsWith('gzip');
  const reader = new PktLineReader(gzipped ? pipeline(request, createGunzip(), () => {}) : request);
  const head = emptyPushHead();
  const reply = new PushReply(response, head);

  // Git reads no answer until it has sent its whole pack.
  const refuse = async (message: string, reasonFor: (ref: string) => string): Promise<void> => {
    for await (const _ of reader.rest());
    if (head.capabilities.length === 0) return sendText(response, 403, `${signed(message)}\n`);
    reply.say(message);
    reply.reject(reasonFor);
  };

  try {
    await readPushHead(reader, head);
    // Before a large push, git tries its credential with an empty one.
    if (head.updates.length === 0) return reply.reject(() => '');

    if (!reply.wantsReport) throw failed('a push must ask for report-status, or its outcome could not be recorded');

    const grant = await lookUp();
    const refusals = judgePush(grant.access, head);
    const notice = grant.notice ? `${grant.notice}\n` : '';
    if (refusals.length > 0) {
      await recordRefusal(grant, refusals);
      const reasons = new Map(refusals.map(({ ref, reason }) => [ref, reason]));
      return await refuse(
        notice + describeRefusals(grant, refusals),
        (ref) => reasons.get(ref) ?? reasons.get(undefined) ?? 'another ref of this push was refused',
      );
    }
    await grant
      .record({ type: 'git.push', payload: { repo: grant.repo, updates: head.updates } })
      .catch((error: unknown) => {
        throw failed(`the push could not be recorded, so it was not forwarded: ${explain(error)}`);
      });
    await forward(grant, head, reader.rest(), exchange, reply);
  } catch (error) {
    await refuse(explain(error), () => messageOf(error));
  }
}

async function forward(
  grant: Grant,
  head: PushHead,
  pack: AsyncIterable<Buffer>,
  { headers, signal }: PushExchange,
  reply: PushReply,
): Promise<void> {
  let sentWhole = false;
  async function* body(): AsyncGenerator<Buffer> {
    yield encodePushHead(head);
    yield* pack;
    sentWhole = true;
  }
  // The push has happened by now, so a failure to record its outcome must not hide that from git.
  const recordOutcome = (outcome: Record<string, unknown>): Promise<void> =>
    grant.record({ type: 'git.push_result', payload: { repo: grant.repo, ...outcome } }).catch(() => {});

  const { 'content-encoding': _, ...plainHeaders } = headers;
  try {
    const answer = await grant.upstream({
      service: 'git-receive-pack',
      headers: {
        ...plainHeaders,
        'content-type': contentType('git-receive-pack', 'request'),
        'accept-encoding': 'identity',
      },
      body: Readable.from(body(), { objectMode: false }),
      signal,
    });
    const { results, report } = await reply.relay(answer.body).catch(() => {
      throw failed('the forge broke off its answer');
    });
    await recordOutcome({ ok: results.every(({ ok }) => ok), results });
    if (grant.notice) reply.say(grant.notice);
    reply.finish(report);
  } catch (error) {
    // Once the forge has had the whole push, only its own refusal shows that nothing moved.
    const unknown = sentWhole && !(error instanceof X1Error && error.status !== undefined && error.status < 500);
    await recordOutcome({ ok: unknown ? null : false, error: messageOf(error) });
    throw unknown
      ? failed(messageOf(error), 'The push may have landed, so it was not sent again. Fetch to find out.')
      : error;
  }
}
