import { randomUUID } from 'node:crypto';
import { existsSync, readdirSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { isAbsolute, join } from 'node:path';
import type { HostedRepo } from '../../api/schemas.ts';
import { initBare } from '../../git/init.ts';
import { removeQuarantines } from '../../git/quarantine.ts';
import { git, tryGit } from '../../git/run.ts';
import type { ObjectFormat } from '../../git/store.ts';
import { badInput, X1Error } from '../../support/errors.ts';
import { apiError } from '../api-error.ts';
import type { Emulator } from '../context.ts';
import { commitChange } from './change.ts';
import { labelRepo } from './repo-labels.ts';
import { type Db, type HostedRepoRow, now } from './tables.ts';

export const gitDirOf = (emulator: Pick<Emulator, 'reposDir'>, repo: Pick<HostedRepoRow, 'id' | 'path'>): string =>
  repo.path ?? join(emulator.reposDir, `${repo.id}.git`);

/** A folder that an admin named keeps its own description. */
export function labelHostedRepos(place: Pick<Emulator, 'reposDir'>, repos: readonly HostedRepoRow[]): void {
  for (const repo of repos) if (!repo.path) labelRepo(gitDirOf(place, repo), repo.name);
}

/** Throws for the first of them whose folder is gone. */
export function assertFoldersPresent(place: Pick<Emulator, 'reposDir'>, repos: readonly HostedRepoRow[]): void {
  const [repo, ...others] = repos.filter((each) => !existsSync(gitDirOf(place, each)));
  if (!repo) return;
  const more = others.length > 0 ? `, and ${others.length} more ${others.length > 1 ? 'are' : 'is'} missing too` : '';
  const fix = repo.path
    ? `Put it back, or stop hosting it: x1 repo remove ${repo.name}`
    : 'If the repos are in another folder: x1 emulator stop, then x1 emulator start --repos-dir DIR\n' +
      'If it is lost: x1 emulator restore BACKUP --force, or with no backup: x1 emulator reset repos';
  const message = `the hosted repo ${repo.name} is not at ${gitDirOf(place, repo)}${more}`;
  throw new X1Error('failed', message, { code: 'repo_folder_missing', status: 500, fix });
}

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

/** The repo that a request means when it names none: its token's, or the only one. */
export async function impliedHostedRepo(db: Db, tokenRepoId: string | undefined): Promise<HostedRepoRow | undefined> {
  const [repo, other] = (await listHostedRepos(db)).filter(({ id }) => id === (tokenRepoId ?? id));
  return other ? undefined : repo;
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
  const existed = existsSync(gitDir);
  const isNew = !existed || readdirSync(gitDir).length === 0;
  const branch = fields.default_branch;
  const default_branch = isNew ? (branch ?? 'main') : await branchOfBare(gitDir, branch);
  const repo = { id, ...fields, default_branch, name_key: fields.name.toLowerCase(), created_at: now() };
  try {
    if (isNew) await initBare(gitDir, format, branch);
    labelHostedRepos(emulator, [repo]);
    await commitChange(async () => {
      const insert = emulator.db.insertInto('hosted_repos').values(repo);
      const inserted = insert.onConflict((conflict) => conflict.doNothing()).returning('id');
      if (!(await inserted.executeTakeFirst())) throw taken;
    });
  } catch (error) {
    if (isNew) await removeUnlessHosted(emulator, gitDir, existed).catch(() => {});
    throw error;
  }
  // Others may use a repo that was there before, so it changes only once that is on record.
  if (!isNew && branch) await git(['symbolic-ref', 'HEAD', `refs/heads/${branch}`], { env: { GIT_DIR: gitDir } });
  return repo;
}

/** A commit whose answer was lost may have been stored all the same, and another request may name the same path. */
async function removeUnlessHosted(emulator: Emulator, gitDir: string, keepFolder: boolean): Promise<void> {
  if ((await listHostedRepos(emulator.db)).some((repo) => gitDirOf(emulator, repo) === gitDir)) return;
  for (const path of keepFolder ? readdirSync(gitDir).map((name) => join(gitDir, name)) : [gitDir])
    await rm(path, { recursive: true, force: true });
}

async function branchOfBare(gitDir: string, branch: string | undefined): Promise<string> {
  const options = { env: { GIT_DIR: gitDir } };
  // A checkout's hooks and config may have been written by an agent.
  if ((await tryGit(['config', '--bool', 'core.bare'], options)).stdout.trim() !== 'true') {
    throw badInput(`${gitDir} is not a bare git repository`, 'To copy from a checkout: x1 repo add NAME --from PATH');
  }
  return branch ?? git(['symbolic-ref', '--short', 'HEAD'], options);
}

/** Without `purge` the git data stays on disk, as it always does at a path that an admin gave. */
export async function deleteHostedRepo(emulator: Emulator, repo: HostedRepoRow, purge: boolean): Promise<void> {
  await commitChange(() => emulator.db.deleteFrom('hosted_repos').where('id', '=', repo.id).execute());
  if (repo.path !== null) return;
  if (purge) await rm(gitDirOf(emulator, repo), { recursive: true, force: true });
  else labelRepo(gitDirOf(emulator, repo), repo.name, { removed: true });
}

/** Only for a process that has the repos to itself, before it serves. One at an admin's path may have other writers. */
export async function sweepHostedRepos(emulator: Emulator): Promise<void> {
  for (const repo of await listHostedRepos(emulator.db))
    if (repo.path === null) removeQuarantines(gitDirOf(emulator, repo));
}
