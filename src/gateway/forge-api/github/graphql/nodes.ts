import * as z from 'zod/mini';
import type { SessionRepo } from '../../../../api/schemas.ts';
import { sameRepo } from '../../../../policy/repo-name.ts';
import { badInput, failed } from '../../../../support/errors.ts';
import { anyOpenRepo, likeliestFirst, openRepoNamed } from '../../lookup.ts';
import { refused } from '../../refusal.ts';
import { valueAt } from './answer.ts';
import { type Forge, firstError } from './forge.ts';

const MAX_IDS = 100;

const pullFacts = z.object({
  number: z.number(),
  title: z.string(),
  pullState: z.string(),
  headRefName: z.string(),
  headRefOid: z.string(),
  baseRefName: z.string(),
  isCrossRepository: z.boolean(),
  headRepositoryOwner: z.nullish(z.object({ login: z.string() })),
});
const named = z.object({ nameWithOwner: z.string() });
const nodeFacts = z.object({
  __typename: z.string(),
  nameWithOwner: z.optional(z.string()),
  repository: z.optional(named),
  organization: z.optional(z.object({ login: z.string() })),
  number: z.optional(z.number()),
  called: z.optional(z.string()),
  issue: z.nullish(z.object({ number: z.number() })),
  commentOn: z.nullish(pullFacts),
  pullRequest: z.optional(pullFacts),
});

type PullFacts = z.infer<typeof pullFacts>;

/** What the forge says an id is. */
export interface Node {
  type: string;
  repo: string | undefined;
  /** Of a team. */
  organization: string | undefined;
  /** The pull request that it is, or is part of. */
  pull: PullFacts | undefined;
  /** Of that pull request, or of the issue. */
  number: number | undefined;
  /** What people call a label, a milestone, a user or a team. */
  name: string | undefined;
}

const inRepo = 'repository{nameWithOwner}';
const FRAGMENTS = `fragment pull on PullRequest{number title pullState:state headRefName headRefOid baseRefName
isCrossRepository headRepositoryOwner{login}}
fragment facts on Node{__typename
...on Repository{nameWithOwner}
...on PullRequest{${inRepo} ...pull}
...on Issue{${inRepo} number}
...on IssueComment{${inRepo} issue{number} commentOn:pullRequest{...pull}}
...on PullRequestReview{${inRepo}}
...on PullRequestReviewThread{${inRepo} pullRequest{...pull}}
...on PullRequestReviewComment{${inRepo} pullRequest{...pull}}
...on Label{${inRepo} called:name}
...on Milestone{${inRepo} called:title}
...on User{called:login}
...on Team{organization{login} called:slug}}`;

export function assertFew(items: unknown[], what: string): void {
  if (items.length > MAX_IDS) throw badInput(`a GraphQL request may hold ${MAX_IDS} ${what} at most`);
}

/** Ids are opaque: what one seems to encode need not be what the forge acts on. */
export async function resolveNodes(forge: Forge, repo: SessionRepo, ids: unknown[]): Promise<(Node | undefined)[]> {
  if (ids.length === 0) return [];
  assertFew(ids, 'node ids');
  if (!ids.every((id) => typeof id === 'string' && /^[\w=+/-]{1,200}$/.test(id)))
    throw badInput('a node id is missing or malformed', 'Use the `id` that a query gave.');
  const roots = ids.map((id, index) => `n${index}:node(id:${JSON.stringify(id)}){...facts}`);
  const data = await dataOf(forge, repo, `query ResolveNodes{${roots.join(' ')}} ${FRAGMENTS}`);
  return ids.map((_, index) => {
    const raw = valueAt(data, `n${index}`);
    const facts = nodeFacts.safeParse(raw).data;
    if (!facts) return undefined;
    const pull = facts.pullRequest ?? facts.commentOn ?? pullFacts.safeParse(raw).data;
    if (facts.__typename === 'PullRequest' && !pull) return undefined;
    return {
      type: facts.__typename,
      repo: facts.nameWithOwner ?? facts.repository?.nameWithOwner,
      organization: facts.organization?.login,
      pull,
      number: pull?.number ?? facts.number ?? facts.issue?.number,
      name: facts.called,
    };
  });
}

/** Finds the attached repo of the first id. Each repo's token may see only that repo, so they are tried in turn. */
export async function locate(
  forge: Forge,
  ids: unknown[],
): Promise<{ repo: SessionRepo; node: Node; others: (Node | undefined)[] }> {
  anyOpenRepo(forge);
  for (const asked of likeliestFirst(forge)) {
    const [node, ...others] = await resolveNodes(forge, asked, ids);
    if (!node) continue;
    const repo = node.repo === undefined ? undefined : openRepoNamed(forge, node.repo);
    if (repo === asked) return { repo, node, others };
    if (!repo) break;
  }
  // The same words whether it exists or not, and without its repo's name.
  throw refused(`the node ${ids[0]}`, 'it is not in a repo whose API is open to this session', 'See: x1 limits');
}

export function isIn(node: Node | undefined, repo: SessionRepo): boolean {
  return node?.repo !== undefined && sameRepo(node.repo, repo.repo_full_name);
}

/** `user` finds neither a bot nor an app. */
export async function assertPeople(forge: Forge, repo: SessionRepo, logins: unknown[]): Promise<void> {
  if (logins.length === 0) return;
  assertFew(logins, 'logins');
  const refusal = (login: unknown) =>
    refused(`giving work to ${String(login).slice(0, 100)}`, "that is not a person's login");
  for (const login of logins)
    if (typeof login !== 'string' || !/^[\w-]{1,100}$/.test(login) || /^copilot(-|$)/i.test(login))
      throw refusal(login);
  const roots = logins.map((login, index) => `u${index}:user(login:"${login}"){id}`);
  const data = await dataOf(forge, repo, `query ResolvePeople{${roots.join(' ')}}`);
  for (const [index, login] of logins.entries()) if (!valueAt(data, `u${index}`)) throw refusal(login);
}

async function dataOf(forge: Forge, repo: SessionRepo, query: string): Promise<unknown> {
  const answer = await forge.ask(repo, { query });
  if (answer.data) return answer.data;
  throw failed(`the forge did not say what the request refers to: ${firstError(answer) ?? 'no answer'}`);
}
