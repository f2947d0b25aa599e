// What a session did, from its events. Text is as it came: whoever shows it makes it safe for its medium.
import type { Approval } from '../approvals.ts';
import { because, type Fields, fieldsOf, led, listOf, textOf, words } from './fields.ts';
import { isWrite, movement, numberOf, objectId, refName, requestPhrase } from './phrases.ts';
import { eventSentence } from './sentences.ts';

/** Every part of a story can be told by its `text` alone. */
export interface Told {
  text: string;
}

/** What happened `count` times in the same words. */
export interface Repeated extends Told {
  type: string;
  count: number;
}

export interface Refused extends Repeated {
  /** The request, still pending, that would let it through. It is under `waiting` too. */
  approval_id?: string;
}

/** Where a ref was before the session's first push to it, and after its last. Null where it did not exist. */
export interface Landed extends Told {
  repo: string;
  ref: string;
  from: string | null;
  to: string | null;
  pushes: number;
}

export interface Written extends Told {
  repo: string;
  action: string;
  number: number | null;
  title: string | null;
  url: string | null;
}

export interface Waiting extends Told {
  approval_id: string;
  /** What is `approved` waits for the agent to do the same again. */
  status: 'pending' | 'approved';
  action: string;
  resource: string;
}

export interface RefusedHost extends Told {
  host: string;
  port: number | null;
}

export interface Story {
  landed: Landed[];
  /** Those that it opened. */
  pull_requests: Written[];
  /** Its other writes to a forge's API. */
  writes: Written[];
  /** The calls to a provider that succeeded. */
  provider_calls: Repeated[];
  /** By x1, or by the person who was asked. */
  refused: Refused[];
  /** Allowed, but turned down or broken off at the other end. */
  failed: Repeated[];
  waiting: Waiting[];
  refused_hosts: RefusedHost[];
  /** Also what may have happened unseen. */
  warnings: Repeated[];
}

export interface StoryEvent {
  type: string;
  payload?: unknown;
}

/** Of these, only those that the events name count. */
export type StoryApproval = Pick<Approval, 'id' | 'status' | 'decided_by' | 'comment'> & { details?: unknown };

class Tally {
  private readonly seen = new Map<string, Repeated>();

  add(type: string, text: string, times = 1): void {
    this.seen.set(text, { type, text, count: (this.seen.get(text)?.count ?? 0) + times });
  }

  get all(): Repeated[] {
    return [...this.seen.values()];
  }
}

/** Pushes may overlap, so a result belongs to the oldest open push of its repo with the same refs. */
function takePush(open: Fields[], result: Fields): Fields | undefined {
  const refsOf = (list: unknown): string => JSON.stringify(listOf(list).map(({ ref }) => ref));
  const at = open.findIndex(
    ({ repo, updates }) => repo === result.repo && (!result.results || refsOf(updates) === refsOf(result.results)),
  );
  return at < 0 ? undefined : open.splice(at, 1)[0];
}

function noteLanded(landed: Map<string, Landed>, push: Fields, result: Fields): void {
  const repo = textOf(push.repo);
  const accepted = new Set(listOf(result.results).flatMap(({ ref, ok }) => (ok === true ? [ref] : [])));
  for (const update of listOf(push.updates)) {
    if (!accepted.has(update.ref)) continue;
    const ref = textOf(update.ref);
    const key = JSON.stringify([repo, ref]);
    const { from = objectId(update.oldId), pushes = 0 } = landed.get(key) ?? {};
    const to = objectId(update.newId);
    const text = to
      ? `Pushed ${refName(ref)} to ${repo} (${movement(from, to)}${pushes > 0 ? `, in ${pushes + 1} pushes` : ''})`
      : `Deleted ${refName(ref)} from ${repo}${from ? ` (was ${from.slice(0, 7)})` : ''}`;
    landed.set(key, { repo, ref, from, to, pushes: pushes + 1, text });
  }
}

/** The ids of the approvals that the session asked for and did not use. */
export const openRequestIds = (events: Iterable<StoryEvent>): string[] => [...openRequests(events).keys()];

function openRequests(events: Iterable<StoryEvent>): Map<string, Fields> {
  const open = new Map<string, Fields>();
  for (const { type, payload } of events) {
    const fields = fieldsOf(payload);
    const id = textOf(fields.approval_id);
    if (id && type === 'agent.permission_request') open.set(id, fields);
    if (type === 'git.push' || type === 'capability_check') open.delete(id);
  }
  return open;
}

/** The scanner asks for an approval and then refuses, and both give the same first finding. */
function isAskedAbout(refusal: Fields, request: Fields): boolean {
  const finding = textOf(listOf(refusal.reasons)[0]?.reason);
  return (
    request.resource === refusal.repo &&
    request.action === (refusal.action ?? 'push') &&
    finding !== '' &&
    textOf(request.reason).includes(finding)
  );
}

/** A request that is not among `approvals` counts as pending, unless an event shows that it was used. */
export function storyOf(events: readonly StoryEvent[], approvals: readonly StoryApproval[] = []): Story {
  const landed = new Map<string, Landed>();
  const tallies = { refused: new Tally(), failed: new Tally(), doubt: new Tally() };
  const calls = new Tally();
  const written: Written[] = [];
  const hosts = new Map<string, RefusedHost>();
  const openPushes: Fields[] = [];
  const requests: Fields[] = [];
  const requestOfRefusal = new Map<string, unknown>();

  for (const event of events) {
    const { type } = event;
    const fields = fieldsOf(event.payload);
    const { text, tone } = eventSentence(event);
    const action = /^git\.(\w+)_result$/.exec(type)?.[1] ?? '';
    if (type === 'agent.permission_request') requests.push(fields);
    if (type === 'git.refused')
      requestOfRefusal.set(text, requests.findLast((request) => isAskedAbout(fields, request))?.approval_id);
    if (type === 'git.push') openPushes.push(fields);
    if (type === 'git.push_result') noteLanded(landed, takePush(openPushes, fields) ?? {}, fields);
    if (type === 'provider.call' && tone === 'done') calls.add(type, text);
    if (type === 'git.credential' && fields.read_only !== true)
      tallies.doubt.add(type, `Git held a token for ${textOf(fields.repo)}, so pushes to it are not on record`);

    if (isWrite(action) && tone === 'done') {
      const [title, url] = [textOf(fields.title) || null, textOf(fields.url) || null];
      written.push({ repo: textOf(fields.repo), action, number: numberOf(fields), title, url, text });
    } else if (type === 'sandbox.host_refused') {
      const port = typeof fields.port === 'number' ? fields.port : null;
      hosts.set(text, { host: textOf(fields.host), port, text });
    } else if ((tone === 'refused' || tone === 'failed' || tone === 'doubt') && type !== 'session.failed') {
      tallies[tone].add(type, text, type === 'git.failed' && typeof fields.times === 'number' ? fields.times : 1);
    }
  }
  for (const push of openPushes)
    tallies.doubt.add(
      'git.push',
      `${eventSentence({ type: 'git.push', payload: push }).text}, with no result on record`,
    );

  const waiting: Waiting[] = [];
  const byId = new Map(approvals.map((approval) => [approval.id, approval]));
  for (const [approval_id, request] of openRequests(events)) {
    const { status = 'pending', decided_by, comment, details } = byId.get(approval_id) ?? {};
    const what = `Approval ${approval_id} to ${requestPhrase({ ...request, details })}`;
    const by = led('by ', decided_by);
    if (status === 'denied') tallies.refused.add('approval.deny', because(words(what, 'was denied', by), comment));
    if (status === 'expired') tallies.doubt.add('approval.expire', `${what} expired unused`);
    if (status !== 'pending' && status !== 'approved') continue;
    const text =
      status === 'pending'
        ? because(`${what} is waiting`, request.reason)
        : `${words(what, 'was given', by)}, and is not used yet`;
    waiting.push({ approval_id, status, action: textOf(request.action), resource: textOf(request.resource), text });
  }

  const pending = new Set(waiting.filter(({ status }) => status === 'pending').map(({ approval_id }) => approval_id));
  const refused = tallies.refused.all.map((each): Refused => {
    const approval_id = textOf(requestOfRefusal.get(each.text));
    return pending.has(approval_id) ? { ...each, approval_id } : each;
  });

  return {
    landed: [...landed.values()],
    pull_requests: written.filter(({ action }) => action === 'create_pr'),
    writes: written.filter(({ action }) => action !== 'create_pr'),
    provider_calls: calls.all,
    refused,
    failed: tallies.failed.all,
    waiting,
    refused_hosts: [...hosts.values()],
    warnings: tallies.doubt.all,
  };
}
