import { existsSync, mkdirSync, readdirSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { DEFAULT_BRANCH, type SessionRepo } from '../api/schemas.ts';
import { type Checkout, checkoutAt, readCheckoutConfig } from '../git/checkout.ts';
import type { ConfigEntry } from '../git/config.ts';
import { parseRemote } from '../git/remote.ts';
import { type GitOptions, git, tryGit } from '../git/run.ts';
import { parseMountPath } from '../policy/mount-path.ts';
import { cleanRepoName } from '../policy/repo-name.ts';
import { badInput, failed, messageOf } from '../support/errors.ts';
import { isWithin } from '../support/files.ts';
import { gatewayUrl } from './gateway-urls.ts';
import type { Sidecar } from './server.ts';
import { cloneUrl } from './session.ts';

/** A repo of the session and its working tree. */
export interface Mount {
  repo: SessionRepo;
  checkout: Checkout;
  /** The checkout's own `origin`, when it was there before the session. */
  keptOrigin?: string;
}

export interface CloneOptions {
  workspace: string;
  signal: AbortSignal;
  /** Gets git's latest progress line. */
  onProgress?: ((text: string) => void) | undefined;
}

/** How the sidecar's own git reaches a repo: through the gateway, so that it too never holds a forge token. */
export function gatewayAccess(sidecar: Sidecar, repo: SessionRepo): ConfigEntry[] {
  const url = gatewayUrl(sidecar.url, cloneUrl(repo));
  return [
    [`url.${url}.insteadOf`, cloneUrl(repo)],
    [`http.${sidecar.url}/.extraHeader`, `Authorization: Bearer ${sidecar.session.key}`],
    [`http.${sidecar.url}/.proxy`, ''],
    ['http.followRedirects', 'false'],
  ];
}

/** Clones the repo into its mount path. A checkout that is already there is kept exactly as it is. */
export async function mountRepo(sidecar: Sidecar, repo: SessionRepo, options: CloneOptions): Promise<Mount> {
  const root = placeInWorkspace(options.workspace, repo.mount_path);
  const existing = checkoutAt(root);
  if (existing) return keep(repo, existing);
  if (existsSync(root) && readdirSync(root).length > 0) {
    throw badInput(`${root} holds files but is not a git checkout`, 'Move it away, or choose another --dir.');
  }

  const { signal, onProgress } = options;
  const settings: GitOptions = { config: gatewayAccess(sidecar, repo), signal };
  await git(['clone', '--no-checkout', onProgress ? '--progress' : '--quiet', '--', cloneUrl(repo), root], {
    ...settings,
    onStderr: (text) =>
      onProgress?.(
        text
          .trim()
          .split(/[\r\n]/)
          .at(-1) ?? '',
      ),
  }).catch((error: unknown) => {
    const reasons = [...messageOf(error).matchAll(/x1: (.*)/g)].map(([, line]) => line);
    throw failed(`cannot clone ${repo.repo_full_name}: ${reasons.join('\n') || messageOf(error)}`);
  });
  await checkOutBranch(repo.branch, { ...settings, cwd: root });
  return { repo, checkout: { root, commonDir: join(root, '.git') } };
}

/** Runs in a clone that no agent has seen yet. A branch that the forge lacks starts from its default branch. */
async function checkOutBranch(branch: string, options: GitOptions): Promise<void> {
  const exists = async (ref: string): Promise<boolean> =>
    (await tryGit(['rev-parse', '--verify', '--quiet', ref], options)).code === 0;
  const tracked = `refs/remotes/origin/${branch}`;
  if (branch !== DEFAULT_BRANCH && (await exists(tracked))) {
    await git(['checkout', '--quiet', '--force', '--track', '-B', branch, tracked], options);
  } else if (await exists('HEAD')) {
    await git(['checkout', '--quiet', '--force', ...(branch === DEFAULT_BRANCH ? [] : ['-B', branch])], options);
  } else if (branch !== DEFAULT_BRANCH) {
    await git(['symbolic-ref', 'HEAD', `refs/heads/${branch}`], options);
  }
}

async function keep(repo: SessionRepo, checkout: Checkout): Promise<Mount> {
  const origin = (await readCheckoutConfig(checkout)).get('remote.origin.url') ?? '';
  const name = cleanRepoName(parseRemote(origin)?.path ?? '') ?? '';
  if (!`/${name.toLowerCase()}`.endsWith(`/${repo.repo_full_name.toLowerCase()}`)) {
    throw badInput(
      `${checkout.root} is a checkout of ${name || 'something else'}, not of ${repo.repo_full_name}`,
      'Move it away, or choose another --dir.',
    );
  }
  return { repo, checkout, keptOrigin: origin };
}

/** An earlier session may have left a symbolic link on the way. */
function placeInWorkspace(workspace: string, mountPath: string): string {
  mkdirSync(workspace, { recursive: true });
  const root = join(workspace, parseMountPath(mountPath));
  let nearest = root;
  while (!existsSync(nearest)) nearest = dirname(nearest);
  if (!isWithin(realpathSync(workspace), realpathSync(nearest))) {
    throw badInput(`${nearest} is a symbolic link that leaves the workspace`, 'Remove it, or choose another --dir.');
  }
  return root;
}
