import { randomUUID } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { HostedRepo } from '../../api/schemas.ts';
import { git } from '../../git/run.ts';
import { apiError } from '../api-error.ts';
import type { Emulator } from '../context.ts';
import { type Db, type HostedRepoRow, now } from './tables.ts';

export const gitDirOf = (emulator: Emulator, repo: Pick<HostedRepoRow, 'id'>): string =>
  join(emulator.reposDir, `${repo.id}.git`);

export function presentRepo(
  emulator: Emulator,
  { name, description, default_branch, created_at }: HostedRepoRow,
): HostedRepo {
  return { name, description, default_branch, clone_url: `${emulator.url}/${name}.git`, created_at };
}

export function listHostedRepos(db: Db): Promise<HostedRepoRow[]> {
  return db.selectFrom('hosted_repos').selectAll().orderBy('name_key').execute();
}

export function findHostedRepo(db: Db, name: string): Promise<HostedRepoRow | undefined> {
  return db.selectFrom('hosted_repos').selectAll().where('name_key', '=', name.toLowerCase()).executeTakeFirst();
}

export async function getHostedRepo(db: Db, name: string, code = 'repo_not_found'): Promise<HostedRepoRow> {
  const repo = await findHostedRepo(db, name);
  if (!repo) throw apiError(404, code, `the emulator hosts no repo ${name}`, 'See `x1 repo list`.');
  return repo;
}

/** The folder comes first, so that a crash never leaves a record without one. */
export async function createHostedRepo(
  emulator: Emulator,
  fields: Pick<HostedRepoRow, 'name' | 'description' | 'default_branch'>,
): Promise<HostedRepoRow> {
  const repo = { id: randomUUID(), ...fields, name_key: fields.name.toLowerCase(), created_at: now() };
  const gitDir = gitDirOf(emulator, repo);
  await git(['init', '--quiet', '--bare', '--template=', `--initial-branch=${repo.default_branch}`, gitDir]);
  const inserted = await emulator.db
    .insertInto('hosted_repos')
    .values(repo)
    .onConflict((conflict) => conflict.doNothing())
    .returning('id')
    .executeTakeFirst();
  if (inserted) return repo;
  await rm(gitDir, { recursive: true });
  throw apiError(409, 'repo_name_taken', `the emulator already hosts ${repo.name}`);
}

/** Without `purge` the git data stays on disk. */
export async function deleteHostedRepo(emulator: Emulator, repo: HostedRepoRow, purge: boolean): Promise<void> {
  await emulator.db.deleteFrom('hosted_repos').where('id', '=', repo.id).execute();
  if (purge) await rm(gitDirOf(emulator, repo), { recursive: true, force: true });
}
