import type { Context } from 'hono';
import { percentDecoded } from '../../support/text.ts';
import type { SignedIn } from '../auth.ts';
import type { Hosted } from '../hosted/request.ts';
import { findHostedRepo, impliedHostedRepo } from '../store/hosted-repos.ts';
import type { Db } from '../store/tables.ts';
import { findUser } from '../store/users.ts';

const accessRoute = /^\/api\/(?:workspaces\/[^/]+\/(?=members))?(users|members|acl|tokens|webhooks|repos)(?:\/(.+))?$/;

const textOf = (value: unknown): string | undefined => (typeof value === 'string' ? value : undefined);

/** Whose access a request changes, and in which hosted repo, by their stored names even where it leaves them out. */
export async function subjectOf(
  db: Db,
  c: Context<SignedIn>,
  body: Record<string, unknown>,
): Promise<{ user?: string | undefined; repo?: string | undefined }> {
  const [, kind, rest] = accessRoute.exec(c.req.path) ?? [];
  if (!kind) return {};
  const named = rest && percentDecoded(kind === 'repos' ? rest : (rest.split('/')[0] ?? ''));
  const userCalled = async (name: string | undefined) =>
    name && ((await findUser(db, name))?.username ?? name.toLowerCase());
  const repoCalled = async (name: string | undefined) => name && ((await findHostedRepo(db, name))?.name ?? name);

  if (kind === 'repos') return { repo: await repoCalled(named ?? textOf(body.name)) };
  if (kind === 'users' || kind === 'members')
    return { user: await userCalled(named ?? textOf(body.username) ?? textOf(body.email)) };
  if (kind === 'tokens' && named) {
    const token = await db
      .selectFrom('repo_tokens')
      .innerJoin('users', 'users.id', 'repo_tokens.user_id')
      .innerJoin('hosted_repos', 'hosted_repos.id', 'repo_tokens.repo_id')
      .select(['username as user', 'hosted_repos.name as repo'])
      .where('jti', '=', named)
      .executeTakeFirst();
    return token ?? {};
  }

  const user = kind === 'acl' ? named : kind === 'tokens' ? textOf(body.username) : undefined;
  const repo = (c.req.method === 'DELETE' ? undefined : textOf(body.repo)) ?? c.req.query('repo');
  const { repoId } = (c as unknown as Context<Hosted>).var.caller.bounds ?? {};
  const implied = repo ? undefined : await impliedHostedRepo(db, repoId);
  return {
    user: (await userCalled(user)) ?? c.var.user.username,
    repo: (await repoCalled(repo)) ?? implied?.name,
  };
}
