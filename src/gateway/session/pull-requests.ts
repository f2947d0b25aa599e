import { type Context, Hono } from 'hono';
import * as z from 'zod/mini';
import { HOSTED, type SessionRepo, type TokenAccess } from '../../api/schemas.ts';
import { driverFor } from '../../forges/drivers.ts';
import type { MergeMethod, PullRequest, PullRequests } from '../../forges/forge.ts';
import { wantsWorkflows } from '../../forges/github/workflows.ts';
import { whileTokenIsNew } from '../../forges/new-token.ts';
import { parseRemote } from '../../git/remote.ts';
import { onNetwork } from '../../net/settings.ts';
import { isValidBranch } from '../../policy/refs.ts';
import { parseRepoName } from '../../policy/repo-name.ts';
import { badInput, denied, messageOf, X1Error } from '../../support/errors.ts';
import { repoNamed } from './repo-index.ts';
import { attachedRepo, type GatewaySession } from './session.ts';
import { type Outcome, type Permit, permitWrite } from './writes.ts';

const branch = z.string().check(z.refine(isValidBranch, 'is not a valid branch name'));
const createBody = z.object({
  title: z
    .string('is missing')
    .check(z.trim(), z.minLength(1, 'is empty'), z.maxLength(255, 'is longer than 255 characters')),
  body: z._default(z.string().check(z.maxLength(65_536, 'is longer than 65,536 characters')), ''),
  head: branch,
  base: z.optional(branch),
  draft: z._default(z.boolean(), false),
});
const mergeBody = z.object({
  method: z._default(z.enum(['merge', 'squash', 'rebase'], 'must be merge, squash or rebase'), 'merge'),
});
const listQuery = z.object({
  state: z._default(z.enum(['open', 'closed', 'all'], 'must be open, closed or all'), 'open'),
  limit: z._default(z.coerce.number().check(z.gte(1), z.lte(1000, 'may be 1000 at most')), 30),
});

/** Under /pulls. x1 calls the forge's API, so the agent needs no token. */
export function pullRequestRoutes(session: GatewaySession): Hono {
  return new Hono()
    .use(async (c, next) => {
      await next();
      if (c.error instanceof X1Error && c.error.status === 401)
        for (const repo of session.lastKnown.repos) session.credentials.drop(repo);
    })
    .get('/', async (c) => {
      const pulls = await onForge(session, await repoOf(session, c), 'read_pulls');
      return c.json({ pulls: await pulls.list(checked(listQuery, c.req.query())) });
    })
    .get('/:number{[0-9]{1,9}}', async (c) => {
      const pulls = await onForge(session, await repoOf(session, c), 'read_pulls');
      return c.json({ pull: await pulls.view(Number(c.req.param('number'))) });
    })
    .post('/', async (c) => {
      const repo = await repoOf(session, c);
      const request = checked(createBody, await c.req.json());
      const { draft, ...text } = request;
      const permit = await permitWrite(session, repo, { action: 'create_pr', ...text, details: { draft } });
      const pulls = await onForge(session, repo, permit.access);
      const pull = await permit.run(() => pulls.create(request), succeeded);
      return c.json({ pull }, 201);
    })
    .post('/:number{[0-9]{1,9}}/merge', async (c) => {
      const repo = await repoOf(session, c);
      const number = Number(c.req.param('number'));
      const { method } = checked(mergeBody, await c.req.json());
      return c.json({ pull: await mergePull(session, repo, number, { method }) });
    });
}

interface MergeRequest {
  method: string;
  /** The commit that the client believes to be the head. */
  headSha?: unknown;
  /** All else that is sent. */
  details?: Record<string, unknown> | undefined;
}

/** `pull` is what the forge says of it. The permit holds only for a merge that names its `head_sha`. */
export async function permitMerge(
  session: GatewaySession,
  repo: SessionRepo,
  pull: Pick<PullRequest, 'number' | 'title' | 'head' | 'base' | 'head_sha'> & { state: string },
  { method, headSha, details }: MergeRequest,
): Promise<Permit> {
  const { number, title, head, base, head_sha, state } = pull;
  if (state !== 'open') throw badInput(`pull request ${number} is ${state}`);
  if ((headSha ?? head_sha) !== head_sha)
    throw badInput(`the head of pull request ${number} is not the commit that was named`, 'Look at it again.');
  const write = { action: 'merge', number, title, head, base, details: { head_sha, method, ...details } } as const;
  const describe = () => session.mergeFiles.of(repo, pull, () => onForge(session, repo, 'read_pulls'));
  return permitWrite(session, repo, { ...write, describe });
}

/** Where the forge failed a merge for its workflow files, names the limit that would allow it. */
export function refuseForWorkflows(session: GatewaySession, repo: SessionRepo, failure: string): void {
  if (!repo.allow_workflows && wantsWorkflows(failure))
    throw denied(failure, session.adviceFor(repo.repo_full_name, repo, { allow_workflows: true }));
}

/** Merges the very commit that was judged. With `headSha`, only if that is the one. */
export async function mergePull(
  session: GatewaySession,
  repo: SessionRepo,
  number: number,
  request: { method: MergeMethod; headSha?: string | undefined },
): Promise<PullRequest> {
  // This refuses, and the forge need not be asked.
  if (!repo.allow_push) await permitWrite(session, repo, { action: 'merge', number });
  const pull = await (await onForge(session, repo, 'read_pulls')).view(number);
  const permit = await permitMerge(session, repo, { ...pull, number }, request);
  const pulls = await onForge(session, repo, permit.access);
  const merge = () =>
    pulls.merge(number, { method: request.method, headSha: pull.head_sha }).catch((error: unknown) => {
      refuseForWorkflows(session, repo, messageOf(error));
      throw error;
    });
  return permit.run(merge, succeeded);
}

const succeeded = ({ url }: PullRequest): Outcome => ({ ok: true, url });

export async function onForge(session: GatewaySession, repo: SessionRepo, access: TokenAccess): Promise<PullRequests> {
  const driver = repo.forge_kind === HOSTED ? undefined : await driverFor(repo.forge_kind);
  if (!driver?.pullRequests) {
    throw badInput(
      `${repo.repo_full_name} is on a plain git host, which has no pull requests`,
      'If the host runs GitHub, GitLab or Gitea, an operator adds it with that --kind: x1 forge add',
    );
  }
  const token = await session.credentials.require(repo, access);
  const network = await session.networks.of(repo);
  const pulls = onNetwork(network, driver.pullRequests(repo.forge_url, repo.repo_full_name, token));
  const probe = () => pulls.list({ state: 'open', limit: 1 });
  return {
    list: (filter) => whileTokenIsNew(token, () => pulls.list(filter)),
    view: (number) => whileTokenIsNew(token, () => pulls.view(number), { probe }),
    files: (number, limit) => whileTokenIsNew(token, () => pulls.files(number, limit), { probe }),
    create: (request) => whileTokenIsNew(token, () => pulls.create(request), { probe }),
    merge: (number, options) => whileTokenIsNew(token, () => pulls.merge(number, options), { probe }),
  };
}

/** By `repo` (a name) or `remote` (a checkout's origin). A session with one repo needs neither. */
export async function repoOf(session: GatewaySession, c: Context): Promise<SessionRepo> {
  const state = await session.current();
  const { repo: name, remote: address } = c.req.query();
  const remote = address === undefined ? undefined : parseRemote(address);
  const wanted = name ?? remote?.path;
  if (wanted === undefined) {
    const [only, other] = state.repos;
    if (only && !other) return only;
    throw badInput('which repo is meant?', 'Run it inside a checkout, or give --repo.');
  }
  // An origin may be an SSH alias, so its name alone also counts.
  const repo = (remote && attachedRepo(state, remote)) ?? repoNamed(state.repos, parseRepoName(wanted));
  if (repo) return repo;
  throw denied(
    `${parseRepoName(wanted)} is not attached to this session`,
    session.adviceFor(parseRepoName(wanted), undefined, {}),
  );
}

function checked<Value>(schema: z.ZodMiniType<Value>, input: unknown): Value {
  const parsed = schema.safeParse(input);
  if (parsed.success) return parsed.data;
  throw badInput(parsed.error.issues.map(({ path, message }) => `the ${path.join('.')} ${message}`).join('; '));
}
