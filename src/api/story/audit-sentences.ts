import type { AuditRecord } from '../audit-log.ts';
import { because, capitalised, type Fields, few, fieldsOf, led, textOf, words } from './fields.ts';
import { requestPhrase } from './phrases.ts';
import { guessedSentence, knownSentence, type Sentence, sentence } from './sentences.ts';

const scopesOf = ({ scopes }: Fields): string => (Array.isArray(scopes) ? few(scopes.map(textOf)) : '');
const asked = (details: Fields): string => requestPhrase({ ...details, details });

/** The entries that are no event of a session. `id` is that of the resource. */
const tellers = new Map<string, (id: string, details: Fields) => Sentence>(
  Object.entries({
    'session.start': (id, { host }) => sentence(words('Started session', id, led('on ', host))),
    'session.end': (id, { status, reason }) =>
      status === 'failed'
        ? sentence(because(words('Session', id, 'failed'), reason), 'failed')
        : sentence(because(words('Session', id, 'ended'), reason)),
    'credential.mint': (id, { access, forge }) =>
      sentence(words('Got a', textOf(access).replaceAll('_', ' '), 'credential', led('for ', id), led('on ', forge))),
    'credential.revoke': (id) => sentence(words('Revoked a token', led('for ', id))),
    'credential.expire': (id) => sentence(words('A token', led('for ', id), 'expired before it was revoked')),
    'credential.use_link': (id, { forge_url }) => sentence(words('Used the account of', id, led('at ', forge_url))),
    'approval.request': (id, details) => sentence(words('Asked for approval', id, 'to', asked(details)), 'waiting'),
    'approval.approve': (id, details) =>
      sentence(because(words('Gave approval', id, 'to', asked(details)), details.comment), 'done'),
    'approval.deny': (id, details) =>
      sentence(because(words('Denied approval', id, 'to', asked(details)), details.comment), 'refused'),
    'approval.use': (id, details) => sentence(words('Used approval', id, 'to', asked(details))),
    'auth.login': (_, { username }) => sentence(words('Signed in', led('as ', username))),
    'auth.login_failed': (_, { username }) => sentence(words('Failed to sign in', led('as ', username)), 'refused'),
    'secret.rekey': (id) => sentence(words('Encrypted the secrets again', led('with key ', id))),
    'account.issue_token': (id, details) => sentence(because(words('Issued a token of', id), scopesOf(details))),
    'provider.use_grant': (id, details) => sentence(because(words('Used a grant for', id), scopesOf(details))),
    'provider.announce': (id, { name }) => sentence(words('Provider', name, 'announced that it serves', id)),
    'emulator.restore': (id) => sentence(words('Restored the backup', led('of ', id))),
    'emulator.reset_key': (id) =>
      sentence(words('Removed the secrets of a lost key, and went on', led('with key ', id))),
    'emulator.reset_database': () => sentence(words('Began again with an empty database')),
    'emulator.reset_repos': (id) => sentence(words('Made the lost hosted repos anew, empty', led('in ', id))),
    model_call: (id) => sentence(words('Called', id ? `the model ${id}` : 'a model')),
    budget_violation: (id, { reason }) =>
      sentence(because(words('Went over a budget', led('for ', id)), reason), 'failed'),
  } satisfies Record<string, (id: string, details: Fields) => Sentence>),
);

const pastTenses = new Map(
  Object.entries({
    create: 'created',
    set: 'set',
    update: 'changed',
    delete: 'deleted',
    apply: 'applied',
    replace: 'replaced',
    remove: 'removed',
    cancel: 'cancelled',
    resume: 'resumed',
    revoke: 'revoked',
    rotate: 'rotated',
    read: 'read',
    write: 'stored',
    merge: 'merged',
    bulk_delete: 'deleted',
  }),
);

/** A user's change is named after its route, as `agent.create` or `member.set_password`, so its words follow from that. */
function changeSentence(action: string, id: string, details: Fields): Sentence | undefined {
  const [, noun, whole = '', refused] = /^(\w+)\.(\w+)(\.refused)?$/.exec(action) ?? [];
  if (!noun) return undefined;
  const [verb = whole, ...part] = pastTenses.has(whole) ? [whole] : whole.split('_');
  const past = pastTenses.get(verb);
  const name = textOf(details.repo_full_name ?? details.slug ?? details.username) || id;
  const object = words(
    part.length > 0 && `the ${part.join(' ')} of`,
    name ? '' : 'the',
    noun.replaceAll('_', ' '),
    name,
    noun === 'attachment' && led('of agent ', details.agent),
  );
  if (refused) return sentence(words('Was not allowed to', verb.replaceAll('_', ' '), object), 'refused');
  return past ? sentence(capitalised(words(past, object))) : undefined;
}

const shortened = (id: string): string =>
  /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/.test(id) ? id.slice(0, 8) : id;

/** What the entry's actor did. */
export function auditSentence({
  action,
  resource_id,
  details,
}: Pick<AuditRecord, 'action' | 'resource_id' | 'details'>): Sentence {
  const fields = fieldsOf(details);
  const id = shortened(resource_id ?? '');
  return (
    tellers.get(action)?.(id, fields) ??
    knownSentence(action, { ...(action.startsWith('git.') && { repo: id }), ...fields }) ??
    changeSentence(action, id, fields) ??
    guessedSentence(action, fields, id)
  );
}
