import type { SessionRepo } from '../../../../api/schemas.ts';
import { repoKey } from '../../../../policy/repo-name.ts';
import { badInput, explain, X1Error } from '../../../../support/errors.ts';
import { indexBy } from '../../../session/repo-index.ts';
import { anyOpenRepo, assertShowsFiles, attachedTo, openRepos } from '../../lookup.ts';
import { refused } from '../../refusal.ts';
import { finishAnswer, isObject } from './answer.ts';
import { type Answer, type Forge, ownerOf } from './forge.ts';
import { assertFew, isIn, locate, resolveNodes } from './nodes.ts';
import type { Field, Operation } from './operation.ts';
import { Outgoing } from './outgoing.ts';
import { readSearch, WHERE_FOUND } from './search.ts';

const ownedBy = indexBy((repo) => repoKey(ownerOf(repo)));

/** A root field, with the repo that it reads, if any, and the arguments that hold it there. */
interface Root {
  field: Field;
  repo?: SessionRepo;
  pinned?: Record<string, string>;
  extra?: string;
  /** An id that is known to be in the repo. */
  id?: unknown;
}

/** Each repo's part of a query goes to the forge apart, with that repo's token. */
export async function answerQuery(forge: Forge, operation: Operation): Promise<Answer> {
  // Whatever can be refused without the forge is refused first.
  const whole = new Outgoing(operation);
  for (const field of operation.roots) whole.addQuery(field);
  const nodes = operation.roots.filter(({ name }) => name === 'node');
  assertFew(nodes, 'node ids');

  const roots: Root[] = [];
  const closed: { field: Field; error: X1Error }[] = [];
  for (const field of operation.roots) {
    try {
      roots.push(await place(forge, operation, field));
    } catch (error) {
      if (field.name !== 'repository' || !(error instanceof X1Error) || error.kind !== 'denied') throw error;
      closed.push({ field, error });
    }
  }
  const named = roots.find((root) => root.repo)?.repo;
  if (closed[0] && !named) throw closed[0].error;
  const fallback = named ?? anyOpenRepo(forge);

  const parts = new Map<string, { repo: SessionRepo; outgoing: Outgoing; known: Set<unknown> }>();
  for (const { field, repo = fallback, pinned, extra, id } of roots) {
    const part = parts.get(repo.repo_full_name) ?? { repo, outgoing: new Outgoing(operation), known: new Set() };
    parts.set(repo.repo_full_name, part);
    part.outgoing.addQuery(field, pinned, extra);
    if (id) part.known.add(id);
  }
  for (const { repo, outgoing, known } of parts.values()) await assertMaySelect(forge, repo, outgoing, known);

  // gh asks about all of a checkout's remotes at once, and carries on without those that are not found.
  let data: object | undefined =
    closed.length > 0 ? Object.fromEntries(closed.map(({ field }) => [field.key, null])) : undefined;
  const errors: unknown[] = closed.map(({ field, error }) => ({
    type: 'NOT_FOUND',
    path: [field.key],
    message: explain(error),
  }));
  for (const { repo, outgoing } of parts.values()) {
    const answer = await forge.ask(repo, outgoing.query());
    const finished = finishAnswer(answer.data, repo.repo_full_name);
    if (isObject(finished)) data = { ...data, ...finished };
    errors.push(...(answer.errors ?? []));
  }
  return errors.length > 0 ? { data, errors } : { data: data ?? {} };
}

/** What is left to check of a selection once its repo is known. */
export async function assertMaySelect(
  forge: Forge,
  repo: SessionRepo,
  outgoing: Outgoing,
  known = new Set<unknown>(),
): Promise<void> {
  if (outgoing.showsFiles) assertShowsFiles(repo, `the GraphQL field ${outgoing.showsFiles}`);
  const ids = [...new Set(outgoing.ids)].filter((id) => id != null && !known.has(id));
  if (!(await resolveNodes(forge, repo, ids)).every((node) => isIn(node, repo)))
    throw refused('the GraphQL query', `its pullRequestId must be a pull request of ${repo.repo_full_name}`);
}

async function place(forge: Forge, operation: Operation, field: Field): Promise<Root> {
  const text = (name: string): string => {
    const value = operation.argument(field, name);
    if (typeof value !== 'string' || value.length > 200) throw badInput(`${field.name} needs the argument ${name}`);
    return value;
  };
  switch (field.name) {
    case 'repository': {
      const repo = attachedTo(forge, `${text('owner')}/${text('name')}`);
      const [owner = '', name = ''] = repo.repo_full_name.split('/');
      return { field, repo, pinned: { owner, name } };
    }
    case 'node': {
      const id = text('id');
      return { field, repo: (await locate(forge, [id])).repo, pinned: { id }, id };
    }
    case 'search': {
      const search = readSearch(operation.argument(field, 'type'), operation.argument(field, 'query'));
      const repo = attachedTo(forge, search.repo);
      const query = `repo:${repo.repo_full_name} ${search.terms}`.trim();
      return { field, repo, pinned: { query }, extra: WHERE_FOUND };
    }
    case 'organization': {
      const login = text('login');
      const [repo] = ownedBy(openRepos(forge), repoKey(login));
      if (!repo) throw refused(`the organization ${login}`, 'it owns no attached repo', 'See: x1 limits');
      return { field, repo, pinned: { login: ownerOf(repo) } };
    }
    default:
      return { field };
  }
}
