import { Readable } from 'node:stream';
import { wantsWorkflows } from '../../forges/github/workflows.ts';
import type { Refusal } from '../../policy/access.ts';
import { isNullId, type RefUpdate } from '../../policy/refs.ts';
import { explain, failed, messageOf, X1Error } from '../../support/errors.ts';
import { plural } from '../../support/text.ts';
import { keepPushed } from '../cache/mirror.ts';
import type { GitEvent, Grant } from '../grant.ts';
import { releaseUploads } from '../lfs/release.ts';
import { contentType } from '../upstream/upstream.ts';
import { newTips } from './changes/changes.ts';
import type { Quarantine } from './quarantine.ts';
import type { PushReply, RefResult, Relayed } from './reply.ts';
import { encodePushHead, type PushHead, withoutGatewayOptions } from './request.ts';
import type { PushScan } from './secrets/scan.ts';

export interface Forwarding {
  grant: Grant;
  head: PushHead;
  pack: () => AsyncIterable<Buffer> | Iterable<Buffer>;
  /** Why it may go, for the record. */
  grounds: Record<string, unknown>;
  /** The verdict turns on what the push changes, so it must be judged again with each ref's `force` and `paths`. */
  needsChanges: boolean;
  /** Present when the push was scanned for secrets. */
  scan?: PushScan | undefined;
  /** Returns the forge's messages in place of showing them. */
  holdsMessages?: boolean;
  /** It is on record already. */
  isRecorded?: boolean;
  headers: Record<string, string>;
  signal: AbortSignal;
}

export function recordPush<Result>(
  { grant, head, grounds }: Forwarding,
  record: (event: GitEvent) => Promise<Result>,
): Promise<Result> {
  return record({ type: 'git.push', payload: { repo: grant.repo, updates: head.updates, ...grounds } }).catch(
    (error: unknown) => {
      throw failed(`the push could not be recorded, so it was not forwarded: ${explain(error)}`);
    },
  );
}

/** Records a judged push, sends it once, and records what the forge made of it. */
export async function forwardPush(forwarding: Forwarding, reply: PushReply): Promise<Relayed> {
  const { grant, head, pack, holdsMessages, headers, signal } = forwarding;
  if (!forwarding.isRecorded) await recordPush(forwarding, (event) => grant.record(event));
  // The push has happened by then, so a failure to record its outcome must not hide that from git.
  let recorded: Promise<void> | undefined;
  const recordOutcome = (outcome: Record<string, unknown>): Promise<void> => {
    recorded ??= grant.record({ type: 'git.push_result', payload: { repo: grant.repo, ...outcome } }).catch(() => {});
    return recorded;
  };
  const recordResults = (results: RefResult[]) => recordOutcome({ ok: results.every(({ ok }) => ok), results });

  let sentWhole = false;
  let unsendable: unknown;
  async function* body(): AsyncGenerator<Buffer> {
    yield encodePushHead(withoutGatewayOptions(head));
    try {
      yield* pack();
    } catch (error) {
      unsendable = error;
      throw error;
    }
    sentWhole = true;
  }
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
    const relayed = await reply.relay(answer.body, head, holdsMessages, recordResults).catch(() => {
      throw unsendable ?? failed('the forge broke off its answer');
    });
    await recorded;
    if (relayed.results.some(({ ok, reason }) => !ok && wantsWorkflows(`${reason}\n${relayed.lastWords}`)))
      reply.say(
        `the forge takes this push only from a token that may change workflows\n${grant.adviceFor({ allow_workflows: true })}`,
      );
    return relayed;
  } catch (error) {
    // Once the forge has had the whole push, only its own refusal shows that nothing moved.
    const unknown = sentWhole && !(error instanceof X1Error && error.status !== undefined && error.status < 500);
    await recordOutcome({ ok: unknown ? null : false, error: messageOf(error) });
    throw unknown
      ? failed(messageOf(error), 'The push may have landed, so it was not sent again. Fetch to find out.')
      : error;
  }
}

export interface Source {
  quarantine: Quarantine;
  /** The forge's. */
  refs: ReadonlyMap<string, string>;
  /** Commits that `refs` reach, and at which all new history ends. With them, git need not read every ref. */
  footing: readonly string[] | undefined;
}

/**
 * Packs afresh what the pushed refs reach and the forge's `refs` do not, so that no other object can get there.
 * The LFS content that was held for the push goes first.
 */
export async function forwardFrom(
  { quarantine, refs, footing }: Source,
  forwarding: Forwarding,
  reply: PushReply,
): Promise<Relayed> {
  const store = quarantine.real;
  const tips = newTips(forwarding.head.updates);
  const known = [...refs.values()];
  const { grant, head, signal } = forwarding;
  const ref = head.updates.length === 1 ? head.updates[0]?.ref : undefined;
  const released = await releaseUploads(grant, { store, tips, known, ref, scanned: forwarding.scan?.uploads }, signal);
  if (released > 0) reply.say(`sent ${plural(released, 'LFS object')} that had waited for this push`);
  const pack = () => (tips.length > 0 ? store.packOf(tips, footing ?? known) : []);
  // Git starts while the push is being recorded.
  if (tips.length > 0) setImmediate(() => store.expectPackOf());
  const relayed = await forwardPush({ ...forwarding, head: { ...head, shallows: [] }, pack }, reply);
  const landed = head.updates.filter((_, at) => relayed.results[at]?.ok);
  if (landed.length > 0) quarantine.afterAnswer(() => keepPushed(grant, store, newTips(landed), known));
  return relayed;
}

/** The updates that do not start from where their ref is. */
export function staleRefs(updates: readonly RefUpdate[], refs: ReadonlyMap<string, string>): Refusal[] {
  return updates
    .filter(({ ref, oldId }) => refs.get(ref) !== (isNullId(oldId) ? undefined : oldId))
    .map(({ ref }) => ({ ref, reason: 'non-fast-forward, since it has moved: fetch first' }));
}
