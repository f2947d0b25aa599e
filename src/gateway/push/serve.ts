import type { IncomingMessage, ServerResponse } from 'node:http';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { PktLineReader } from '../../git/pkt-line.ts';
import { type PushVerdict, verdictNeedsChanges, verdictOnPush } from '../../policy/push-verdict.ts';
import { explain, failed, messageOf } from '../../support/errors.ts';
import { sendText } from '../../support/server.ts';
import { signed } from '../../support/text.ts';
import { type GitEvent, type Grant, inspectsPushes, judge, type LookUp, PushRefused } from '../grant.ts';
import { hasOtherViews } from '../view/issued.ts';
import { defaultRefsFor } from './default-branch.ts';
import { type Forwarding, forwardPush, recordPush } from './forward.ts';
import { serveHeldPush } from './held.ts';
import { PushReply } from './reply.ts';
import { emptyPushHead, readPushHead } from './request.ts';
import { catchUp } from './sight.ts';
import { withinPushLimit } from './size.ts';

export interface PushExchange {
  request: IncomingMessage;
  response: ServerResponse;
  headers: Record<string, string>;
  signal: AbortSignal;
  /** Hears why a push ended with nothing on record. */
  onUnrecorded?: ((error: unknown) => Promise<void>) | undefined;
}

type IncomingPush = Pick<Forwarding, 'head' | 'pack' | 'headers' | 'signal'>;

interface Plan {
  forwarding: Forwarding;
  streams: boolean;
}

/** Where ref names settle the verdict, the pack streams on untouched. Otherwise it is held and looked into. */
export async function servePush(
  { request, response, headers, signal, onUnrecorded }: PushExchange,
  lookUpGrant: LookUp,
): Promise<void> {
  const gzipped = request.headers['content-encoding']?.endsWith('gzip');
  const reader = new PktLineReader(gzipped ? pipeline(request, createGunzip(), () => {}) : request);
  const head = emptyPushHead();
  const reply = new PushReply(response, head);
  let redact = (text: string): string => text;
  let isOnRecord = false;
  try {
    await readPushHead(reader, head);
    // Before a large push, git tries its credential with an empty one.
    if (head.updates.length === 0) return reply.reject(() => '');
    if (!reply.wantsReport) throw failed('a push must ask for report-status, or its outcome could not be recorded');

    const lookUp: LookUp = async (options) =>
      whenRecorded(recordingOptions(await lookUpGrant(options), head.options), () => {
        isOnRecord = true;
      });
    const push = { head, pack: () => withinPushLimit(reader.rest()), headers, signal };
    let grant = await lookUp({ presume: true });
    let plan = await planPresumed(grant, push);
    if (!plan) {
      if (grant.recordIfCurrent) grant = await lookUp();
      // Any refusal may quote a name or an option that holds a secret.
      if (grant.access.scanSecrets) redact = (text) => grant.secrets?.redact(text) ?? text;
      head.defaultRefs = await defaultRefsFor(grant, head.updates, signal);
      plan = planOf(grant, push, await judge(grant, head));
    }
    const { forwarding, streams } = plan;
    if (forwarding.isRecorded) isOnRecord = true;
    const { report } = streams ? await forwardPush(forwarding, reply) : await serveHeldPush(forwarding, reply, lookUp);
    if (grant.notice) reply.say(grant.notice);
    reply.finish(report);
    catchUp(grant);
  } catch (error) {
    // Git reads no answer until it has sent its whole pack.
    for await (const _ of reader.rest());
    if (!isOnRecord) await onUnrecorded?.(error);
    if (head.capabilities.length === 0) return sendText(response, 403, `${signed(explain(error))}\n`);
    reply.say(redact(explain(error)));
    reply.reject((ref) => redact(error instanceof PushRefused ? error.reasonFor(ref) : messageOf(error)));
  }
}

function planOf(grant: Grant, push: IncomingPush, { effect, rulings }: PushVerdict): Plan {
  const needsChanges = verdictNeedsChanges(grant, push.head);
  // Only its pointers tell whether LFS content that is held belongs to this push.
  const mayNameHeld = Boolean(grant.heldUploads?.of(grant).length);
  return {
    forwarding: { ...push, grant, grounds: { decisions: rulings }, needsChanges },
    streams: effect === 'allow' && !needsChanges && !mayNameHeld && !inspectsPushes(grant) && !hasOtherViews(grant),
  };
}

/** For a push that streams, one call both confirms a presumed grant and records the push. Any other gets no plan. */
async function planPresumed(grant: Grant, push: IncomingPush): Promise<Plan | undefined> {
  const { recordIfCurrent } = grant;
  if (!recordIfCurrent || inspectsPushes(grant)) return undefined;
  const { head, signal } = push;
  try {
    const upstream = () => Promise.reject(failed('a presumed grant does not reach the forge'));
    head.defaultRefs = await defaultRefsFor({ ...grant, upstream }, head.updates, signal);
  } catch {
    return undefined;
  }
  const { forwarding, streams } = planOf(grant, push, verdictOnPush({ ...grant, push: head }));
  const isRecorded = streams && (await recordPush(forwarding, recordIfCurrent));
  return isRecorded ? { forwarding: { ...forwarding, isRecorded }, streams } : undefined;
}

/** Calls `tell` once the push is on record: as sent, as refused, or as a request for approval. */
function whenRecorded(grant: Grant, tell: () => void): Grant {
  const { record, awaitApproval } = grant;
  return {
    ...grant,
    async record(event) {
      await record(event);
      if (event.type === 'git.push' || event.type === 'git.refused') tell();
    },
    ...(awaitApproval && {
      awaitApproval: (request, waiter) =>
        awaitApproval(request, waiter).catch((error: unknown) => {
          tell();
          throw error;
        }),
    }),
  };
}

/** Puts the options on the record of the push, or of its refusal, whichever step makes that. */
function recordingOptions(grant: Grant, options: readonly string[]): Grant {
  if (options.length === 0) return grant;
  const { record, recordIfCurrent } = grant;
  const withOptions = ({ type, payload }: GitEvent): GitEvent => ({
    type,
    payload: type === 'git.push' || type === 'git.refused' ? { ...payload, options } : payload,
  });
  return {
    ...grant,
    record: (event) => record(withOptions(event)),
    recordIfCurrent: recordIfCurrent && ((event) => recordIfCurrent(withOptions(event))),
  };
}
