import { resolve } from 'node:path';
import { parseConfigRecord } from '../git/config.ts';
import { type GitOptions, git, tryGit } from '../git/run.ts';
import { badInput } from '../support/errors.ts';
import type { Identity } from './identity.ts';

export const gitScopes = ['local', 'global'] as const;
export type GitScope = (typeof gitScopes)[number];

export interface SourcedIdentity extends Identity {
  name_source: string;
  email_source: string;
}

/** A role is null when git would refuse to commit for want of it. */
export interface GitIdentity {
  author: SourcedIdentity | null;
  committer: SourcedIdentity | null;
}

/** Git as the user would run it in that folder, with the variables that bear on identity. */
function asUser(cwd: string, more: Record<string, string> = {}): GitOptions {
  const bearsOnIdentity = /^GIT_((AUTHOR|COMMITTER)_(NAME|EMAIL)|CONFIG_.*|DIR|WORK_TREE|CEILING_DIRECTORIES)$/;
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => bearsOnIdentity.test(name)));
  return { cwd, userConfig: true, env: { ...env, ...more } };
}

/** Who git would name on a commit made in this folder, and where each part comes from. `env` adds variables. */
export async function readGitIdentity(cwd = process.cwd(), env: Record<string, string> = {}): Promise<GitIdentity> {
  const options = asUser(cwd, env);
  const settings = await readSettings(options);
  const read = async (role: keyof GitIdentity): Promise<SourcedIdentity | null> => {
    const prefix = `GIT_${role.toUpperCase()}`;
    const { stdout } = await tryGit(['var', `${prefix}_IDENT`], options);
    const [, name, email] = /^(.*) <(.*)> /s.exec(stdout) ?? [];
    if (name === undefined || email === undefined) return null;
    const sourceOf = (field: keyof Identity): string => {
      const variable = `${prefix}_${field.toUpperCase()}`;
      if (variable in process.env) return variable;
      const fallback = field === 'email' && process.env.EMAIL ? 'EMAIL' : "git's guess from the system account";
      return settings.get(`${role}.${field}`) ?? settings.get(`user.${field}`) ?? fallback;
    };
    return { name, email, name_source: sourceOf('name'), email_source: sourceOf('email') };
  };
  const [author, committer] = await Promise.all([read('author'), read('committer')]);
  return { author, committer };
}

/** Where each key was set last. */
async function readSettings(options: GitOptions): Promise<Map<string, string>> {
  const [listing, up] = await Promise.all([
    git(['config', '--list', '--show-origin', '-z'], options),
    tryGit(['rev-parse', '--show-cdup'], options),
  ]);
  const fields = listing.split('\0');
  const settings = new Map<string, string>();
  for (let at = 0; at + 1 < fields.length; at += 2) {
    const [key, value] = parseConfigRecord(fields[at + 1] ?? '');
    const file = /^file:(.*)/s.exec(fields[at] ?? '')?.[1];
    // Git names a repo's files from the top of its work tree.
    const place = file ? resolve(options.cwd ?? '', up.stdout.trim(), file) : "git's config variables";
    // An empty author.* or committer.* gives way to user.*.
    if (value || key.startsWith('user.')) settings.set(key, `${key} in ${place}`);
    else settings.delete(key);
  }
  return settings;
}

/** Throws unless git has such a config file here. */
export async function checkGitScope(scope: GitScope, cwd = process.cwd()): Promise<void> {
  if (scope === 'global') return;
  const { code, stderr } = await tryGit(['rev-parse', '--git-dir'], asUser(cwd));
  if (code !== 0) {
    throw badInput(`--git local needs a git repository: ${stderr.trim()}`, 'Run it inside one, or use --git global.');
  }
}

export async function writeGitIdentity(scope: GitScope, identity: Identity, cwd = process.cwd()): Promise<void> {
  for (const field of ['name', 'email'] as const) {
    await git(['config', `--${scope}`, '--replace-all', '--', `user.${field}`, identity[field]], asUser(cwd));
  }
}
