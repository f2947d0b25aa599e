import { randomUUID } from 'node:crypto';
import { existsSync, readdirSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { isAbsolute, join } from 'node:path';
import type { HostedRepo } from '../../api/schemas.ts';
import { initBare } from '../../git/init.ts';
import { removeQuarantines } from '../../git/quarantine.ts';
import { git, tryGit } from '../../git/run.ts';
import type { ObjectFormat } from '../../git/store.ts';
import { badInput } from '../../support/errors.ts';
import { apiError } from '../api-error.ts';
import type { Emulator } from '../context.ts';
import { type Db, type HostedRepoRow, now } from './tables.ts';

export const gitDirOf = (emulator: Pick<Emulator, 'reposDir'>, repo: Pick<HostedRepoRow, 'id' | 'path'>): string =>
  repo.path ?? join(emulator.reposDir, `${repo.id}.git`);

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
  fields: Pick<HostedRepoRow, 'name' | 'description' | 'path'> & { default_branch?: string | undefined },
  format: ObjectFormat = 'sha1',
): Promise<HostedRepoRow> {
  const taken = apiError(409, 'repo_name_taken', `the emulator already hosts ${fields.name}`);
  if (await findHostedRepo(emulator.db, fields.name)) throw taken;
  if (fields.path !== null && !isAbsolute(fields.path)) throw badInput('the path of a repo must be absolute');
  const id = randomUUID();
  const gitDir = gitDirOf(emulator, { id, path: fields.path });
  const default_branch = await openOrInit(gitDir, fields.default_branch, format);
  const repo = { id, ...fields, default_branch, name_key: fields.name.toLowerCase(), created_at: now() };
  const inserted = await emulator.db
    .insertInto('hosted_repos')
    .values(repo)
    .onConflict((conflict) => conflict.doNothing())
    .returning('id')
    .executeTakeFirst();
  if (inserted) return repo;
  if (repo.path === null) await rm(gitDir, { recursive: true });
  throw taken;
}

/** Returns the default branch. */
async function openOrInit(gitDir: string, branch: string | undefined, format: ObjectFormat): Promise<string> {
  if (!existsSync(gitDir) || readdirSync(gitDir).length === 0) {
    await initBare(gitDir, format, branch);
    return branch ?? 'main';
  }
  const options = { env: { GIT_DIR: gitDir } };
  // A checkout's hooks and config may have been written by an agent.
  if ((await tryGit(['config', '--bool', 'core.bare'], options)).stdout.trim() !== 'true') {
    throw badInput(`${gitDir} is not a bare git repository`, 'To copy from a checkout: x1 repo add NAME --from PATH');
  }
  if (branch) await git(['symbolic-ref', 'HEAD', `refs/heads/${branch}`], options);
  return git(['symbolic-ref', '--short', 'HEAD'], options);
}

/** Without `purge` the git data stays on disk, as it always does at a path that an admin gave. */
export async function deleteHostedRepo(emulator: Emulator, repo: HostedRepoRow, purge: boolean): Promise<void> {
  await emulator.db.deleteFrom('hosted_repos').where('id', '=', repo.id).execute();
  if (purge && repo.path === null) await rm(gitDirOf(emulator, repo), { recursive: true, force: true });
}

/** Only for a process that has the repos to itself, before it serves. One at an admin's path may have other writers. */
export async function sweepHostedRepos(emulator: Emulator): Promise<void> {
  for (const repo of await listHostedRepos(emulator.db))
    if (repo.path === null) removeQuarantines(gitDirOf(emulator, repo));
}
