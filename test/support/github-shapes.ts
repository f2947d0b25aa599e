// The replies of the GitHub stand-in. A test compiles this file, which holds each field to GitHub's OpenAPI description.
import type { components, paths } from '@octokit/openapi-types';

type Schemas = components['schemas'];
/** Fields may be left out, but none may be made up or have another type. */
type Some<Value> = Value extends object ? { [Key in keyof Value]?: Some<Value[Key]> } : Value;
type Reply<
  Path extends keyof paths,
  Method extends keyof paths[Path],
  Status extends number,
> = paths[Path][Method] extends {
  responses: Record<Status, { content: { 'application/json': infer Body } }>;
}
  ? Some<Body>
  : never;

interface Repo {
  id: number;
  name: string;
  branch: string;
}
interface Installation {
  id: number;
  account: string;
  permissions: Schemas['app-permissions'];
  suspended: boolean;
}
interface Token {
  token: string;
  expiresAt: number;
  permissions: Schemas['app-permissions'];
  repos: Repo[];
  narrowed: boolean;
}
interface Pull {
  number: number;
  title: string;
  body: string;
  draft: boolean;
  head: string;
  sha: string;
  base: string;
  merged: boolean;
  repo: Repo;
  url: string;
}

const SOME_TIME = '2024-01-01T00:00:00Z';

export const repository = ({ id, name, branch }: Repo) =>
  ({
    id,
    name: name.slice(name.indexOf('/') + 1),
    full_name: name,
    default_branch: branch,
    private: true,
  }) satisfies Reply<'/repos/{owner}/{repo}', 'get', 200>;

export const repositories = (page: Repo[], total_count: number): Reply<'/installation/repositories', 'get', 200> => ({
  total_count,
  repositories: page.map(repository),
});

export const installation = (it: Installation): Reply<'/repos/{owner}/{repo}/installation', 'get', 200> => ({
  id: it.id,
  account: { login: it.account },
  repository_selection: 'selected',
  permissions: it.permissions,
  suspended_at: it.suspended ? SOME_TIME : null,
});

export const installations = (page: Installation[]): Reply<'/app/installations', 'get', 200> => page.map(installation);

export const token = (it: Token): Reply<'/app/installations/{installation_id}/access_tokens', 'post', 201> => ({
  token: it.token,
  expires_at: new Date(it.expiresAt).toISOString().replace(/\.\d+/, ''),
  permissions: it.permissions,
  repository_selection: 'selected',
  repositories: it.narrowed ? it.repos.map(repository) : undefined,
});

export const pull = (it: Pull) =>
  ({
    number: it.number,
    title: it.title,
    body: it.body || null,
    state: it.merged ? 'closed' : 'open',
    merged_at: it.merged ? SOME_TIME : null,
    draft: it.draft,
    user: { login: 'x1-test[bot]' },
    head: { ref: it.head, label: `${it.repo.name.split('/')[0]}:${it.head}`, sha: it.sha, repo: repository(it.repo) },
    base: { ref: it.base, repo: repository(it.repo) },
    html_url: it.url,
  }) satisfies Reply<'/repos/{owner}/{repo}/pulls', 'post', 201> &
    Reply<'/repos/{owner}/{repo}/pulls/{pull_number}', 'get', 200>;

export const pulls = (page: Pull[]): Reply<'/repos/{owner}/{repo}/pulls', 'get', 200> => page.map(pull);

export const merged = (sha: string): Reply<'/repos/{owner}/{repo}/pulls/{pull_number}/merge', 'put', 200> => ({
  sha,
  merged: true,
  message: 'Pull Request successfully merged',
});

export const problem = (message: string): Schemas['basic-error'] => ({ message });

export const invalid = (error: { field?: string; code: string; message?: string }): Schemas['validation-error'] => ({
  message: 'Validation Failed',
  documentation_url: 'https://docs.github.com/rest',
  errors: [{ resource: 'PullRequest', ...error }],
});

// @ts-expect-error A made-up field must not compile, or this file would prove nothing.
export const madeUp: Reply<'/installation/repositories', 'get', 200> = { repositories: [{ fullName: 'acme/app' }] };
