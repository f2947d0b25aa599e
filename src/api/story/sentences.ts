// Sentences hold an agent's and a repo's text as it came. Whoever shows one makes it safe for its medium.
import type { ForgeWrite } from '../../policy/vocabulary.ts';
import { because, capitalised, type Fields, few, fieldsOf, led, listOf, textOf, words } from './fields.ts';
import { isWrite, movement, objectId, refName, requestPhrase, shortId, writePhrase } from './phrases.ts';

/** `done` changed something outside the session, and `doubt` may have, or is a warning. */
export type Tone = 'plain' | 'done' | 'waiting' | 'refused' | 'failed' | 'doubt';

export interface Sentence {
  text: string;
  tone: Tone;
}

export const sentence = (text: string, tone: Tone = 'plain'): Sentence => ({ text, tone });

function pushResult({ repo, ok, results, error }: Fields): Sentence {
  const to = led('to ', repo);
  const landed = listOf(results).filter((result) => result.ok === true);
  const rejected = listOf(results).filter((result) => result.ok !== true);
  const pushed = words('Pushed', few(landed.map(({ ref }) => refName(ref))), to);
  if (ok === true) return sentence(pushed, 'done');
  if (ok !== false) return sentence(because(words('A push', to, 'may have landed'), error), 'doubt');
  if (rejected.length === 0) return sentence(because(words('A push', to, 'failed'), error), 'failed');
  const why = few(
    rejected.map(({ ref, reason }) => because(refName(ref), reason)),
    '; ',
  );
  return sentence(
    landed.length > 0
      ? `${pushed}, but the forge rejected ${why}`
      : `${words('The forge', led('of ', repo))} rejected ${why}`,
    'failed',
  );
}

function refusal(fields: Fields): Sentence {
  const action = textOf(fields.action);
  const reasons = listOf(fields.reasons);
  // The scanner refuses a push as a whole, with a reason for each place.
  const whole: unknown[] | undefined = Array.isArray(fields.refs) ? fields.refs : undefined;
  const refs = few([...new Set((whole ?? reasons.map(({ ref }) => ref)).map(refName).filter(Boolean))]);
  const what = isWrite(action) ? writePhrase(action, fields) : words('push', refs, led('to ', fields.repo));
  const why = few([...new Set(reasons.map(({ reason }) => textOf(reason)))], '; ', whole ? 1 : 3);
  return sentence(because(`Refused to ${what}`, why), 'refused');
}

function gitFailure({ repo, action, refused, background, error }: Fields): Sentence {
  const what = action === 'push' ? words('push', led('to ', repo)) : words('fetch', repo);
  if (refused === true) return sentence(because(`Refused to ${what}`, error), 'refused');
  if (background !== true) return sentence(because(`Failed to ${what}`, error), 'failed');
  const work = action === 'push' ? `get ready for a ${what}` : what;
  return sentence(because(`Failed to ${work} in the background`, error), 'doubt');
}

function apiRefusal({ method, host, path, reason }: Fields): Sentence {
  // The reason names what was asked, and for GraphQL it does so better than the path.
  const [what = '', ...why] = textOf(reason).split(' is refused: ');
  return why.length > 0
    ? sentence(because(words('Refused', what, led('at ', host)), why.join(' is refused: ')), 'refused')
    : sentence(because(words('Refused', method, `${textOf(host)}${textOf(path)}`), reason), 'refused');
}

function decision({
  tool,
  resource_type,
  action,
  facts,
  effect,
  rule,
  reason,
  approval_id,
  ...rest
}: Fields): Sentence {
  const { repo, branch, base, program, path, host, name = rest.name } = fieldsOf(facts);
  const verb = textOf(action);
  const about = words(program, path, branch, host, name);
  const what =
    !tool && isWrite(verb)
      ? `to ${writePhrase(verb, { repo, head: branch, base })}`
      : words(tool || words(resource_type, verb) || 'an action', about && `(${about})`);
  const why = reason ?? led('rule ', rule);
  if (effect === 'deny') return sentence(because(`Refused ${what}`, why), 'refused');
  if (effect === 'allow') return sentence(`Allowed ${what}`);
  if (approval_id) return sentence(words(`Allowed ${what}, by approval`, approval_id));
  return sentence(because(`Left ${what} to a person`, why));
}

function writeResult(action: ForgeWrite, fields: Fields): Sentence {
  if (fields.ok !== true) return sentence(because(`Failed to ${writePhrase(action, fields)}`, fields.error), 'failed');
  return sentence(because(capitalised(writePhrase(action, fields, true)), fields.title), 'done');
}

const lfsObject = ({ oid }: Fields): string => words('LFS object', shortId(oid));
const withPort = ({ host, port }: Fields): string => `${textOf(host)}${led(':', port)}`;

/** The keys under which x1agent's events, whose payloads are not documented, are likely to have their gist. */
const gistOf = (fields: Fields): string =>
  ['text', 'message', 'question', 'title', 'summary', 'detail', 'status', 'reason', 'error']
    .map((key) => textOf(fields[key]))
    .find(Boolean) ?? '';
const toolOf = ({ tool_name, tool, name }: Fields): string => textOf(tool_name ?? tool ?? name) || 'a tool';
const gist =
  (lead: string, tone?: Tone) =>
  (fields: Fields): Sentence =>
    sentence(because(lead, gistOf(fields)), tone);

const tellers = new Map<string, (fields: Fields) => Sentence>(
  Object.entries({
    'session.init': () => sentence('Created the session'),
    'session.resumed': ({ resumed_from }) => sentence(words('Resumed session', textOf(resumed_from).slice(0, 8))),
    'session.started': ({ workspace }) => sentence(words('Started', led('in ', workspace))),
    'session.completed': ({ reason }) =>
      sentence(reason === 'cancelled' ? 'The session was cancelled' : because('The session ended', reason)),
    'session.failed': gist('The session failed', 'failed'),
    'session.owner_changed': ({ from, to }) =>
      sentence(words('The owner changed', led('from ', from), `to ${textOf(to) || 'nobody'}`)),
    'user.message': (fields) => sentence(because(`${textOf(fields.username) || 'The user'} wrote`, gistOf(fields))),
    'user.input_response': (fields) => sentence(because('The user answered', fields.answer ?? gistOf(fields))),
    'agent.text': gist('The agent wrote'),
    'agent.artifact': gist('The agent made an artifact'),
    'agent.share': gist('The agent shared its work'),
    'agent.status': gist('The agent reported'),
    'agent.input_request': gist('The agent asked', 'waiting'),
    'agent.tool_call': (fields) => sentence(`The agent called ${toolOf(fields)}`),
    'agent.tool_result': (fields) => sentence(`The agent got the result of ${toolOf(fields)}`),
    'agent.tool_error': (fields) => sentence(because(`A call of ${toolOf(fields)} failed`, gistOf(fields)), 'failed'),
    'agent.error': gist('The agent failed', 'failed'),
    'agent.usage': ({ input_tokens, output_tokens }) =>
      sentence(
        because(
          'The agent used its model',
          few([led('tokens in ', input_tokens), led('out ', output_tokens)].filter(Boolean)),
        ),
      ),
    'agent.permission_request': (fields) =>
      sentence(
        fields.approval_id
          ? because(words('Asked for approval', fields.approval_id, 'to', requestPhrase(fields)), fields.reason)
          : because('The agent asked for permission', gistOf(fields)),
        'waiting',
      ),
    'git.fetch': ({ repo }) => sentence(words('Fetched', repo)),
    'git.push': ({ repo, updates, approval_id }) => {
      const refs = listOf(updates).map(
        ({ ref, oldId, newId }) => `${refName(ref)} (${movement(objectId(oldId), objectId(newId))})`,
      );
      return sentence(`${words('Sent', few(refs) || 'a push', led('to ', repo))}${led(', by approval ', approval_id)}`);
    },
    'git.push_result': pushResult,
    'git.refused': refusal,
    'git.failed': gitFailure,
    'git.failures_omitted': ({ after }) =>
      sentence(words('Failed fetches and pushes are not recorded after the first', after, 'that differ'), 'doubt'),
    'git.api_refused': apiRefusal,
    'git.warning': gist('Warning', 'doubt'),
    'git.credential': ({ repo, read_only }) =>
      sentence(words('Gave git a', read_only === true && 'read-only', 'token', led('for ', repo))),
    'git.sign': ({ type, identity }) => sentence(words('Signed a', type ?? 'commit', led('as ', identity))),
    'git.sign_refused': ({ type, reason }) =>
      sentence(because(words('Refused to sign a', type ?? 'commit'), reason), 'refused'),
    'git.lfs_hold': (fields) => sentence(words('Held', lfsObject(fields), led('for a push to ', fields.repo))),
    'git.lfs_upload': (fields) => sentence(words('Sent', lfsObject(fields), led('to ', fields.repo))),
    'git.lfs_upload_result': (fields) => {
      const what = words(lfsObject(fields), led('to ', fields.repo));
      return fields.ok === true
        ? sentence(`Uploaded ${what}`, 'done')
        : sentence(because(`Failed to upload ${what}`, fields.error), 'failed');
    },
    'git.lfs_lock': ({ repo, path }) => sentence(words('Asked to lock', path ?? 'a file', led('in ', repo))),
    'git.lfs_unlock': ({ repo }) => sentence(words('Asked to unlock a file', led('in ', repo))),
    capability_check: decision,
    'provider.call': ({ provider, operation, outcome }) => {
      const what = words(provider, operation);
      if (outcome === 'ok') return sentence(`Called ${what}`, 'done');
      if (outcome === 'permission_required') return sentence(`Refused to call ${what}: it needs a grant`, 'refused');
      return sentence(because(`Failed to call ${what}`, outcome), 'failed');
    },
    'sandbox.host_refused': (fields) =>
      sentence(because(`Refused to connect to ${withPort(fields)}`, fields.reason), 'refused'),
    'sandbox.hosts_omitted': ({ after }) =>
      sentence(words('Refused hosts are not recorded after the first', after), 'doubt'),
  } satisfies Record<string, (fields: Fields) => Sentence>),
);

/** Undefined for a type that this x1 does not know. */
export function knownSentence(type: string, fields: Fields): Sentence | undefined {
  const [, action = '', result] = /^git\.(\w+?)(_result)?$/.exec(type) ?? [];
  if (!isWrite(action)) return tellers.get(type)?.(fields);
  return result ? writeResult(action, fields) : sentence(`Asked the forge to ${writePhrase(action, fields)}`);
}

/** The type's own words, with what the payload has that looks like its subject and its gist. */
export function guessedSentence(type: string, fields: Fields, subject: unknown = fields.repo): Sentence {
  const name = capitalised(type.replace(/[._]+/g, ' ').trim()) || 'An event';
  const tone = /(refused|denied)$/.test(type) ? 'refused' : /(failed|error)$/.test(type) ? 'failed' : 'plain';
  return sentence(because(textOf(subject) ? `${name} (${textOf(subject)})` : name, gistOf(fields)), tone);
}

export function eventSentence({ type, payload }: { type: string; payload?: unknown }): Sentence {
  const fields = typeof payload === 'string' ? { text: payload } : fieldsOf(payload);
  return knownSentence(type, fields) ?? guessedSentence(type, fields);
}
