import type { HttpBindings } from '@hono/node-server';
import type { Context, MiddlewareHandler } from 'hono';
import type * as z from 'zod/mini';
import type { Scope } from '../../api/hosted-schemas.ts';
import { badInput } from '../../support/errors.ts';
import { apiError } from '../api-error.ts';
import { assertOwnOrigin, requireUser, type SignedIn } from '../auth.ts';
import type { Emulator } from '../context.ts';
import { integerQuery, limitQuery } from '../routes/request.ts';
import { getHostedRepo, impliedHostedRepo } from '../store/hosted-repos.ts';
import type { HostedRepoRow, UserRow } from '../store/tables.ts';
import { findUser, getUser } from '../store/users.ts';
import { actsAsAdmin, type Caller, callerOfRequest, type Standing, standingOf } from './caller.ts';

export interface Hosted {
  Variables: SignedIn['Variables'] & { caller: Caller };
}

/** The routes that a repo token opens. Every other one needs a user's own sign-in. */
const hostedRoutes = /^\/api\/(files?|commits|notes|webhooks|users|repos|acl|tokens)(\/|$)/;

export function requireCaller(emulator: Emulator): MiddlewareHandler<Hosted> {
  const signedIn = requireUser(emulator);
  return async (c, next) => {
    const caller = hostedRoutes.test(c.req.path)
      ? await callerOfRequest(emulator, (c.env as HttpBindings).incoming)
      : undefined;
    if (!caller) {
      return signedIn(c as unknown as Context<SignedIn>, () => {
        c.set('caller', { user: c.var.user });
        return next();
      });
    }
    // A proxy adds its headers to whatever a browser sends, just as a browser adds cookies.
    if (c.req.method !== 'GET') assertOwnOrigin(c);
    c.set('caller', caller);
    c.set('user', caller.bounds ? { ...caller.user, role: 'member' } : caller.user);
    return next();
  };
}

/** The repo that `name` or else `?repo=` says; failing those, the token's, or the only one. */
export async function repoOfRequest(
  { db }: Emulator,
  c: Context<Hosted>,
  name = c.req.query('repo'),
): Promise<HostedRepoRow> {
  if (name !== undefined) return getHostedRepo(db, name);
  const repo = await impliedHostedRepo(db, c.var.caller.bounds?.repoId);
  if (!repo) throw badInput('which repo is meant?', 'Name it with `repo`.');
  return repo;
}

/** The request's repo and the caller's standing with it, which must include `scope`. */
export async function requireScope(
  emulator: Emulator,
  c: Context<Hosted>,
  scope: Scope,
  name?: string,
): Promise<Standing & { repo: HostedRepoRow }> {
  const repo = await repoOfRequest(emulator, c, name);
  const standing = await standingOf(emulator.db, c.var.caller, repo);
  if (!standing.scopes.includes(scope))
    throw apiError(
      403,
      'insufficient_scope',
      `this needs ${scope} on ${repo.name}`,
      'An admin grants it with `x1 acl set`, and a token must have it too.',
    );
  return { ...standing, repo };
}

/** The named user, if the caller is that user or an admin. Others do not learn whether there is one. */
export async function selfOrAdmin({ db }: Emulator, c: Context<Hosted>, username: string): Promise<UserRow> {
  if (actsAsAdmin(c.var.caller)) return getUser(db, username);
  if ((await findUser(db, username))?.id === c.var.user.id) return c.var.caller.user;
  throw apiError(403, 'insufficient_role', 'only that user or an admin may do this');
}

export interface Page {
  limit: number;
  offset: number;
}

export function pageOf(c: Context, usual = 100): Page {
  return { limit: limitQuery(c, usual, 1000), offset: Math.max(integerQuery(c, 'offset') ?? 0, 0) };
}

/** Takes up to `limit + 1` rows from `offset` on: the extra one tells that there is another page. */
export function paged<Row>(rows: readonly Row[], { limit, offset }: Page): { rows: Row[]; next_offset: number | null } {
  return { rows: rows.slice(0, limit), next_offset: rows.length > limit ? offset + limit : null };
}

export function pagedFrom<Row>(all: readonly Row[], page: Page): { rows: Row[]; next_offset: number | null } {
  return paged(all.slice(page.offset), page);
}

export interface RouteDoc {
  summary: string;
  who: 'any' | 'git:read' | 'git:write' | 'admin' | 'admin or self';
  /** By name, what each means. `paged` adds `limit` and `offset`. */
  query?: Record<string, string>;
  paged?: boolean;
  body?: z.ZodMiniType;
  /** Absent for raw bytes. */
  reply?: z.ZodMiniType;
  status?: number;
}

/** Describes a route for the OpenAPI document, and refuses all but admins where `who` says so. */
export function documented(doc: RouteDoc): MiddlewareHandler<Hosted> & { doc: RouteDoc } {
  const middleware: MiddlewareHandler<Hosted> = (c, next) => {
    if (doc.who === 'admin' && !actsAsAdmin(c.var.caller))
      throw apiError(
        403,
        'insufficient_role',
        "only an admin may do this, with their own sign-in and not a repo's token",
      );
    return next();
  };
  return Object.assign(middleware, { doc });
}
