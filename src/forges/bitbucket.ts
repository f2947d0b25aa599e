import { setTimeout as sleep } from 'node:timers/promises';
import * as z from 'zod/mini';
import { failed, X1Error } from '../support/errors.ts';
import {
  expectFields,
  type ForgeDriver,
  type IssuedToken,
  namesOf,
  type PullRequest,
  type PullRequests,
} from './forge.ts';
import { givenToken } from './plain-git.ts';
import { type RestAuth, RestClient, repoPath } from './rest.ts';

const CLOUD = 'https://bitbucket.org';
const TOKEN_USER = 'x-token-auth';
const API_TOKEN_USER = 'x-bitbucket-api-token-auth';
const MERGE_POLLS = 10;
const POLL_MS = 1000;
const scopesWithoutPush = ['repository', 'pullrequest', 'account', 'email'];
const strategies = { merge: 'merge_commit', squash: 'squash', rebase: 'rebase_fast_forward' };
const closedStates = ['MERGED', 'DECLINED', 'SUPERSEDED'];

const grantSchema = z.object({
  access_token: z.string(),
  expires_in: z.number(),
  scopes: z.optional(z.string()),
  scope: z.optional(z.string()),
});
const userSchema = z.object({ username: z.optional(z.string()), nickname: z.optional(z.string()) });
const emailSchema = z.object({ email: z.string(), is_primary: z.boolean(), is_confirmed: z.boolean() });
const branchSchema = z.object({ name: z.string() });
const repoSchema = z.object({ mainbranch: branchSchema });
const endSchema = z.object({
  branch: branchSchema,
  commit: z.nullish(z.object({ hash: z.string() })),
  repository: z.nullish(z.object({ full_name: z.string() })),
});
const sideSchema = z.nullish(z.object({ path: z.string() }));
const diffStatSchema = z.object({ old: sideSchema, new: sideSchema });
const pullSchema = z.object({
  id: z.number(),
  title: z.string(),
  description: z.nullish(z.string()),
  state: z.string(),
  draft: z.optional(z.boolean()),
  author: z.nullish(z.object({ nickname: z.optional(z.string()), display_name: z.optional(z.string()) })),
  source: endSchema,
  destination: endSchema,
  links: z.object({ html: z.object({ href: z.string() }) }),
});

const clientFor = (url: string, auth: RestAuth) =>
  new RestClient(`${url === CLOUD ? 'https://api.bitbucket.org' : url}/2.0`, auth);
/** A person's Atlassian API token, as against an access token or an OAuth token. */
const isApiToken = (token: string): boolean => token.startsWith('ATATT');
const gitUserFor = (token: string): string => (isApiToken(token) ? API_TOKEN_USER : TOKEN_USER);

/** Bitbucket Cloud. */
export const driver: ForgeDriver = {
  defaultUrl: CLOUD,
  parseSecret: (secret) =>
    expectFields(
      secret,
      ['token'],
      secret.client_id === undefined ? ['mint'] : ['client_id'],
      "--token-stdin with an access token, or --client-id and --token-stdin with an OAuth consumer's key and secret",
    ),
  open: (url, { client_id, token = '' }) => ({
    issue: async () =>
      client_id === undefined ? givenToken(gitUserFor(token), token) : oauthToken(url, client_id, token),
  }),
  pullRequests(url, repo, { username, token }) {
    // The API does not take git's user name with an API token. Basic auth would need the account's email.
    const isBearer = username === TOKEN_USER || (isApiToken(token) && !username.includes('@'));
    return pulls(
      clientFor(url, isBearer ? { token } : { username, password: token }),
      `/repositories/${repoPath(repo)}`,
    );
  },
  async account(url, token) {
    const api = clientFor(url, { token });
    const { username, nickname } = await api.user(userSchema, isApiToken(token) ? 'read:user:bitbucket' : 'account');
    return { username: gitUserFor(token), login: username || nickname, email: await primaryEmail(api) };
  },
};

/** The profile holds no address, and not every token may list them. */
async function primaryEmail(api: RestClient): Promise<string | undefined> {
  const emails = await api.list('/user/emails', emailSchema, 100).catch((error: unknown) => {
    if (error instanceof X1Error && error.status === 403) return [];
    throw error;
  });
  return emails.find(({ is_primary, is_confirmed }) => is_primary && is_confirmed)?.email;
}

/** The token has all of its consumer's scopes, and cannot be revoked. */
async function oauthToken(url: string, key: string, secret: string): Promise<IssuedToken> {
  const api = new RestClient(url, { username: key, password: secret });
  const form = new URLSearchParams({ grant_type: 'client_credentials' });
  const grant = await api.call('POST', '/site/oauth2/access_token', grantSchema, form);
  return {
    username: TOKEN_USER,
    token: grant.access_token,
    expires_at: new Date(Date.now() + grant.expires_in * 1000).toISOString(),
    repo_scoped: false,
    read_only: (grant.scopes ?? grant.scope ?? '').split(' ').every((scope) => scopesWithoutPush.includes(scope)),
  };
}

function pulls(api: RestClient, repo: string): PullRequests {
  const path = `${repo}/pullrequests`;
  const view = async (number: number) => toPullRequest(await api.call('GET', `${path}/${number}`, pullSchema));
  return {
    async create({ title, body, head, base, draft }) {
      const target = base ?? (await api.call('GET', repo, repoSchema)).mainbranch.name;
      // Bitbucket would rewrite the open pull request, which may be someone else's, instead of refusing.
      const q = `state="OPEN" AND source.branch.name=${JSON.stringify(head)} AND destination.branch.name=${JSON.stringify(target)}`;
      const namesakes = await api.list(`${path}?${new URLSearchParams({ q })}`, pullSchema, Number.POSITIVE_INFINITY);
      const open = namesakes.find((pull) => headOf(pull) === head);
      if (open) throw failed(`a pull request from ${head} into ${target} already exists: ${open.links.html.href}`);
      const created = await api.call('POST', path, pullSchema, {
        title,
        description: body,
        draft,
        source: { branch: { name: head } },
        destination: { branch: { name: target } },
      });
      return toPullRequest(created);
    },
    async list({ state, limit }) {
      const states = { open: ['OPEN'], closed: closedStates, all: ['OPEN', ...closedStates] }[state];
      const query = `${states.map((name) => `state=${name}`).join('&')}&sort=-id&pagelen=${Math.min(limit, 50)}`;
      return (await api.list(`${path}?${query}`, pullSchema, limit)).map(toPullRequest);
    },
    view,
    async files(number, limit) {
      const stats = await api.list(await api.redirectOf(`${path}/${number}/diffstat`), diffStatSchema, limit);
      return stats.map((stat) => namesOf(stat.old?.path, stat.new?.path));
    },
    async merge(number, { method, headSha }) {
      // The merge call takes no expected head, so it is compared just before. Bitbucket abbreviates it.
      const { head_sha } = await view(number);
      if (!head_sha || !headSha.startsWith(head_sha))
        throw failed(`the head of pull request ${number} has changed`, 'Review it again.');
      const request = { type: 'pullrequest_merge_parameters', merge_strategy: strategies[method] };
      await api.call('POST', `${path}/${number}/merge`, z.unknown(), request);
      // A slow merge is answered with 202, and goes on in the background.
      for (let poll = 0; poll < MERGE_POLLS; poll++) {
        const pull = await view(number);
        if (pull.state === 'merged') return pull;
        await sleep(POLL_MS);
      }
      throw failed(`Bitbucket has not finished merging pull request ${number}`, `Check with \`x1 pr show ${number}\`.`);
    },
  };
}

function headOf({ source, destination }: z.infer<typeof pullSchema>): string {
  const from = source.repository?.full_name;
  if (from === destination.repository?.full_name) return source.branch.name;
  return `${from?.split('/')[0] ?? 'unknown'}:${source.branch.name}`;
}

function toPullRequest(pull: z.infer<typeof pullSchema>): PullRequest {
  const unmerged = closedStates.includes(pull.state) ? 'closed' : 'open';
  return {
    number: pull.id,
    title: pull.title,
    body: pull.description ?? '',
    state: pull.state === 'MERGED' ? 'merged' : unmerged,
    draft: pull.draft ?? false,
    author: pull.author?.nickname ?? pull.author?.display_name ?? '',
    head: headOf(pull),
    head_sha: pull.source.commit?.hash ?? '',
    base: pull.destination.branch.name,
    url: pull.links.html.href,
  };
}
