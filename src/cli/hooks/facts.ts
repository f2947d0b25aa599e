import { existsSync, lstatSync, readdirSync } from 'node:fs';
import { basename, dirname, join, relative, resolve } from 'node:path';
import { checkoutAround } from '../../git/checkout.ts';
import { tryGit } from '../../git/run.ts';
import { Glob } from '../../policy/glob.ts';
import type { Facts, Policy } from '../../policy/rules.ts';
import { CURRENT, EVERY, type Step } from '../../policy/shell/programs.ts';
import { isWithin, realPath } from '../../support/files.ts';
import { expandTilde } from '../../support/home.ts';

/** A hook has to answer soon, so a huge folder counts for the size of this many of its entries. */
const MAX_ENTRIES = 50_000;

const locate = (folder: string, path: string): string => resolve(folder, expandTilde(path));

/** The step's facts, with those that the file system and the checkout add. */
export async function factsOf(step: Step, cwd: string, policy: Policy): Promise<Facts> {
  const folder = (step.folders ?? []).reduce(locate, cwd);
  const facts = { ...step.facts };
  if (step.files) {
    const root = checkoutAround(cwd)?.root ?? cwd;
    const files = step.files.flatMap((file) => expand(locate(folder, file)));
    const fromRoot = (base: string, file: string): string =>
      isWithin(base, file) ? relative(base, file) || '.' : file;
    facts.path = files.flatMap((file) => [fromRoot(root, file), fromRoot(realPath(root), realPath(file))]);
    facts.paths = facts.path;
    if (policy.reads(step.resource_type, step.action, 'size_mb')) facts.size_mb = sizeOf(files) / 2 ** 20;
  }
  if (facts.branch === CURRENT || facts.branch === EVERY) {
    const args = facts.branch === CURRENT ? ['--show-current'] : ['--format=%(refname:lstrip=2)'];
    const { stdout } = await tryGit(['-C', folder, 'branch', ...args]);
    facts.branch = stdout.split('\n').filter(Boolean);
    facts.ref = facts.branch.map((branch) => `refs/heads/${branch}`);
  }
  return facts;
}

/** The path itself, and whatever its wildcards find. */
function expand(path: string): string[] {
  if (!/[*?[]/.test(path) || existsSync(path)) return [path];
  const name = basename(path);
  const found = expand(dirname(path)).flatMap((folder) =>
    orElse([], () => {
      const glob = new Glob(name, 'restrict');
      return readdirSync(folder)
        .filter((entry) => (name.startsWith('.') || !entry.startsWith('.')) && glob.matches(entry))
        .map((entry) => join(folder, entry));
    }),
  );
  return [path, ...found];
}

function sizeOf(paths: readonly string[]): number {
  const waiting = [...new Set(paths)];
  let bytes = 0;
  for (const path of waiting) {
    const stats = orElse(undefined, () => lstatSync(path));
    if (!stats?.isDirectory()) bytes += stats?.size ?? 0;
    else if (waiting.length < MAX_ENTRIES)
      for (const entry of orElse([], () => readdirSync(path))) waiting.push(join(path, entry));
  }
  return bytes;
}

function orElse<Value>(fallback: Value, read: () => Value): Value {
  try {
    return read();
  } catch {
    return fallback;
  }
}
