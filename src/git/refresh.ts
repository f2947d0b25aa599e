import { existsSync, lstatSync, mkdtempSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { failed } from '../support/errors.ts';
import { type Checkout, readCheckoutConfig } from './checkout.ts';
import { type ConfigEntry, renderConfig } from './config.ts';
import { git } from './run.ts';

export interface RefreshOptions {
  url: string;
  config: readonly ConfigEntry[];
  /** A folder that the agent does not write. */
  scratchDir: string;
  signal: AbortSignal;
}

const sharedEntries = ['objects', 'refs', 'packed-refs', 'shallow', 'reftable'];
const allBranches = '+refs/heads/*:refs/remotes/origin/*';

/**
 * Updates `refs/remotes/origin/*` without running anything from the checkout. Git works in a git directory
 * of x1's own, which links to the checkout's objects and refs but has none of its config or hooks.
 */
export async function refreshRemoteRefs(checkout: Checkout, options: RefreshOptions): Promise<void> {
  assertNoLinks(checkout.commonDir);
  const settings = new Map(await readCheckoutConfig(checkout, options.signal));
  const gitDir = mkdtempSync(join(options.scratchDir, 'refresh-'));
  try {
    for (const entry of sharedEntries) symlinkSync(join(checkout.commonDir, entry), join(gitDir, entry));
    writeFileSync(join(gitDir, 'HEAD'), 'ref: refs/heads/x1-refresh\n');
    const copied = (...keys: string[]): ConfigEntry[] => [...settings].filter(([key]) => keys.includes(key));
    writeFileSync(
      join(gitDir, 'config'),
      renderConfig([
        ['core.repositoryformatversion', '1'],
        ['core.bare', 'true'],
        ['remote.origin.url', options.url],
        ...copied('extensions.objectformat', 'extensions.refstorage'),
        ...copied('remote.origin.promisor', 'remote.origin.partialclonefilter'),
      ]),
    );
    // A single-branch clone stays one. Any other refspec could write outside refs/remotes.
    const configured = settings.get('remote.origin.fetch') ?? '';
    const refspec = /^\+refs\/heads\/([^:*]+):refs\/remotes\/origin\/\1$/.test(configured) ? configured : allBranches;
    const flags = ['--quiet', '--prune', '--no-tags', '--no-recurse-submodules', '--no-auto-maintenance'];
    await git(['fetch', ...flags, '--no-write-fetch-head', 'origin', refspec], {
      env: { GIT_DIR: gitDir },
      config: options.config,
      signal: options.signal,
    });
  } finally {
    rmSync(gitDir, { recursive: true, force: true });
  }
}

/** A planted link would send x1's writes to a place that the agent cannot write itself. */
function assertNoLinks(gitDir: string): void {
  const below = (folder: string, recursive: boolean): string[] =>
    existsSync(join(gitDir, folder))
      ? readdirSync(join(gitDir, folder), { recursive, encoding: 'utf8' }).map((name) => join(folder, name))
      : [];
  const isLink = (path: string): boolean =>
    lstatSync(join(gitDir, path), { throwIfNoEntry: false })?.isSymbolicLink() ?? false;
  const link =
    ['.', ...sharedEntries, 'refs/remotes'].find(isLink) ??
    [...below('objects', false), ...below('refs/remotes', true)].find(isLink);
  if (link) throw failed(`${join(gitDir, link)} is a symbolic link`);
}
