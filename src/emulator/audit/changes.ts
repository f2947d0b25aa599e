import type { Context, MiddlewareHandler } from 'hono';
import { matchedRoutes } from 'hono/route';
import type { AuditActor, AuditEntry } from '../../api/audit.ts';
import { limitKeys } from '../../policy/limits.ts';
import { isRecord, parseJson } from '../../support/json.ts';
import type { SignedIn } from '../auth.ts';
import type { Emulator } from '../context.ts';
import { appendAudit } from '../store/audit/append.ts';
import { asOneChange, commitChange, isChangeStored } from '../store/change.ts';
import { actorOf } from './actor.ts';
import { actionOf } from './names.ts';
import { subjectOf } from './subject.ts';

const MAX_TEXT = 256;
const MAX_ITEMS = 100;
const MAX_DEPTH = 4;

/** Nothing else is copied from a request, so a new field for a secret cannot leak by oversight. */
const recordedFields = new Set<string>([
  ...limitKeys,
  ...['name', 'slug', 'kind', 'url', 'replace', 'trust_members', 'app_id', 'installation_id', 'runtime_type'],
  ...['repo', 'repos', 'repo_full_name', 'branch', 'default_branch', 'mount_path', 'auto_push', 'session_ids'],
  ...['username', 'email', 'role', 'user', 'user_id', 'agent', 'agent_id'],
  ...[
    'rules',
    'prune',
    'dry_run',
    'effect',
    'resource_type',
    'resource',
    'action',
    'path',
    'paths',
    'ref',
    'access',
    'permissions',
  ],
  ...['provider', 'scope', 'scopes', 'events', 'expires_at'],
  ...['paths_read', 'paths_write', 'deny', 'ttl', 'label'],
]);

type Fields = Record<string, unknown>;

interface Asked {
  actor: AuditActor;
  subject: Fields;
  body: Fields;
}

/** A URL can hold a secret anywhere but in its host. */
const originOf = (url: unknown): string | undefined =>
  typeof url === 'string' && URL.canParse(url) ? new URL(url).origin : undefined;

function recordable(value: unknown, depth = 0): unknown {
  if (typeof value === 'string') return value.replace(/\/\/[^/\s]*@/g, '//').slice(0, MAX_TEXT);
  if (typeof value !== 'object' || value === null) return value;
  if (depth >= MAX_DEPTH) return undefined;
  if (Array.isArray(value)) {
    const rest = value.length > MAX_ITEMS ? [`and ${value.length - MAX_ITEMS} more`] : [];
    return [...value.slice(0, MAX_ITEMS).map((item) => recordable(item, depth + 1)), ...rest];
  }
  return Object.fromEntries(
    Object.entries(value)
      .filter(([key]) => recordedFields.has(key))
      .map(([key, field]) => [key, key === 'url' ? originOf(field) : recordable(field, depth + 1)]),
  );
}

async function fieldsOf(message: { text(): Promise<string> }): Promise<Fields> {
  const parsed = parseJson(await message.text().catch(() => ''));
  return isRecord(parsed) ? parsed : {};
}

/** The id of what a request made. A field named like its type may be the secret itself, so only its id is read. */
async function createdId(c: Context, type: string): Promise<unknown> {
  if (!c.finalized || c.res.status !== 201) return undefined;
  const made = (await fieldsOf(c.res.clone()))[type];
  return isRecord(made) ? (made.id ?? made.jti) : undefined;
}

/** Undefined for a route that writes its own entries. */
async function entryOf(c: Context, { actor, subject, body }: Asked, outcome = ''): Promise<AuditEntry | undefined> {
  const routes = matchedRoutes(c);
  const index = routes.findIndex(({ method }, at) => at >= c.req.routeIndex && method === c.req.method);
  const action = index < 0 ? undefined : actionOf(c.req.method, routes[index]?.path ?? '');
  if (!action) return undefined;

  // A refusal by a middleware stops short of the route that knows the parameters.
  c.req.routeIndex = index;
  const { slug: _, agentId, ...params } = c.req.param() as Record<string, string>;
  const [type = action] = action.split('.');
  const created = await createdId(c, type);
  const named = [
    body.repo_full_name,
    body.slug,
    body.username,
    body.email,
    type === 'identity' ? actor.actor_id : body.name,
  ];
  const id = [Object.values(params).at(-1), type === 'agent' ? agentId : undefined];
  const resource = (
    c.req.method === 'POST' && action.endsWith('.create') ? [...named, created, ...id] : [...id, ...named, created]
  ).find((each) => typeof each === 'string' || typeof each === 'number');
  return {
    ...actor,
    action: action + outcome,
    resource_type: type,
    resource_id: resource?.toString().slice(0, MAX_TEXT),
    details: {
      ...body,
      ...subject,
      agent_id: agentId ?? body.agent_id,
      id: created,
      request: `${c.req.method} ${c.req.path.slice(0, MAX_TEXT)}`,
    },
  };
}

/**
 * Stores all that a request writes together with its entry, or none of it, and records what a user was refused.
 * A new route gets both without asking.
 */
export function auditChanges({ db }: Emulator): MiddlewareHandler<SignedIn> {
  return async (c, next) => {
    if (c.req.method === 'GET' || c.req.method === 'HEAD') return next();
    // The socket forgets its address once the caller hangs up.
    const actor = actorOf(c);
    // Read first, so that no route waits for a slow client after it has written.
    const fields = await fieldsOf(c.req);
    // Asked first, since a deletion takes the answer with it.
    const subject = recordable(await subjectOf(db, c, fields)) as Fields;
    const asked = { actor, subject, body: recordable(fields) as Fields };
    const record = async (outcome?: string): Promise<void> => {
      const entry = await entryOf(c, asked, outcome);
      if (entry) await appendAudit(db, entry);
    };

    const stored = await asOneChange({ name: `${c.req.method} ${c.req.path}`, record }, async () => {
      await next();
      if (c.res.ok) await commitChange();
      return isChangeStored();
    });
    if (c.res.ok) return;
    // The entry went ahead of a step outside the database, and that step failed.
    if (stored) await record('.failed');
    else if (c.res.status === 403) await record('.refused');
  };
}
