import {
  appendFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  realpathSync,
  renameSync,
  rmSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import type { SessionRepo } from '../api/schemas.ts';
import { type Checkout, checkoutAt, originOfCheckout, readCheckoutConfig } from '../git/checkout.ts';
import { type ConfigEntry, renderConfig } from '../git/config.ts';
import { fillLfsFiles } from '../git/lfs-files.ts';
import { type GitOptions, git, lastProgressLine } from '../git/run.ts';
import { viewKeyOf } from '../policy/limits.ts';
import { parseMountPath } from '../policy/mount-path.ts';
import { cleanRepoName } from '../policy/repo-name.ts';
import { gatewayUrl } from '../sidecar/gateway-urls.ts';
import type { Sidecar } from '../sidecar/server.ts';
import { cloneUrl } from '../sidecar/session.ts';
import { ownerMark, removeAbandoned } from '../support/abandoned.ts';
import { badInput, failed, messageOf, X1Error } from '../support/errors.ts';
import { isWithin } from '../support/files.ts';
import { sha256 } from '../support/tokens.ts';
import { checkOutBranch, describeKeptBranch, describeNewBranch } from './branch.ts';
import { cloneFromCache } from './cached-clone.ts';

export const PARALLEL_CLONES = 4;
const DRAFT_PREFIX = '.x1-clone-';

/** A repo of the session and its working tree. */
export interface Mount {
  repo: SessionRepo;
  checkout: Checkout;
  /** The checkout's name for the repo; `origin` by default. */
  remoteName?: string | undefined;
  /** That remote's URL, when the checkout was there before the session. */
  keptOrigin?: string | undefined;
  refreshable: boolean;
  /** It was just cloned from a mirror that lacks nothing. */
  mirrored?: boolean;
  /** What the start should say of its branch. */
  notice?: string | undefined;
}

export interface CloneOptions {
  workspace: string;
  signal: AbortSignal;
  /** Commits a branch; all by default. */
  depth?: number | undefined;
  /** Settings that stay in the clone's own config. */
  localConfig?: readonly ConfigEntry[] | undefined;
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
  if (existing) {
    // An agent's attachment names the branch to start from, and its checkout moves on from there.
    const notice = sidecar.session.lastKnown.agent_slug ? undefined : describeKeptBranch(repo, existing);
    return { ...(await keep(repo, existing)), notice };
  }
  if (existsSync(root) && readdirSync(root).length > 0) {
    throw badInput(`${root} holds files but is not a git checkout`, 'Move it away, or choose another --dir.');
  }

  // A clone gets its name only when it is whole, or the next session would keep half of one.
  mkdirSync(dirname(root), { recursive: true });
  removeAbandoned(dirname(root), DRAFT_PREFIX);
  const draft = mkdtempSync(join(dirname(root), `${DRAFT_PREFIX}${ownerMark()}`));
  let cloned: Cloned;
  try {
    cloned = await clone(sidecar, repo, join(draft, 'repo'), options);
    renameSync(join(draft, 'repo'), root);
  } catch (error) {
    const reasons = [...messageOf(error).matchAll(/x1: (.*)/g)].map(([, line]) => line);
    if (error instanceof X1Error && error.kind === 'usage')
      throw badInput(`cannot clone ${repo.repo_full_name}: ${error.message}`, error.fix);
    throw failed(`cannot clone ${repo.repo_full_name}: ${reasons.join('\n') || messageOf(error)}`);
  } finally {
    rmSync(draft, { recursive: true, force: true, maxRetries: 3 });
  }
  return {
    repo,
    checkout: { root, gitDir: join(root, '.git'), commonDir: join(root, '.git') },
    refreshable: true,
    ...cloned,
  };
}

type Cloned = Pick<Mount, 'mirrored' | 'notice'>;

async function clone(sidecar: Sidecar, repo: SessionRepo, folder: string, options: CloneOptions): Promise<Cloned> {
  const { signal, onProgress, depth, localConfig = [] } = options;
  const settings: GitOptions = { config: gatewayAccess(sidecar, repo), signal };
  let isNewBranch = false;
  const checkOut = async (has?: (ref: string) => boolean): Promise<void> => {
    isNewBranch = await checkOutBranch(repo.branch, { cwd: folder, config: [['checkout.workers', '0']], signal }, has);
  };
  onProgress?.('asking for its refs');
  // The machine of a relayed session must hold no more than it is sent, and a shallow clone is meant to download less.
  const outcome =
    repo.relayed || depth ? 'bypassed' : await cloneFromCache(sidecar, repo, { folder, signal, checkOut });
  if (outcome === 'bypassed') {
    const shallow = depth ? [`--depth=${depth}`, '--no-single-branch'] : [];
    await git(
      ['clone', '--no-checkout', ...shallow, onProgress ? '--progress' : '--quiet', '--', cloneUrl(repo), folder],
      { ...settings, onStderr: (text) => onProgress?.(lastProgressLine(text)) },
    );
    await checkOut();
  }
  const notice = isNewBranch ? await describeNewBranch(repo, { cwd: folder, signal }) : undefined;
  await fillLfsFiles(`${gatewayUrl(sidecar.url, cloneUrl(repo))}/info/lfs`, { ...settings, cwd: folder });
  appendFileSync(
    join(folder, '.git', 'config'),
    renderConfig([...localConfig, ...(viewMark(repo) ? [['x1.view', viewMark(repo)] as const] : [])]),
  );
  return { mirrored: outcome === 'current', notice };
}

async function keep(repo: SessionRepo, checkout: Checkout): Promise<Mount> {
  const origin = await originOfCheckout(checkout);
  const name = cleanRepoName(origin?.remote?.path ?? '') ?? '';
  if (!`/${name.toLowerCase()}`.endsWith(`/${repo.repo_full_name.toLowerCase()}`)) {
    throw badInput(
      `${checkout.root} is a checkout of ${name || 'something else'}, not of ${repo.repo_full_name}`,
      'Move it away, or choose another --dir.',
    );
  }
  // Other read rules give other commit ids, and the checkout may hold files that are hidden now.
  if ((new Map(await readCheckoutConfig(checkout)).get('x1.view') ?? '') !== viewMark(repo)) {
    throw badInput(
      `${checkout.root} was cloned under other read rules than ${repo.repo_full_name} has now`,
      'Move it away, or choose another --dir.',
    );
  }
  // A `.git` file could name any repository of the user's, which is not for x1 to write.
  return {
    repo,
    checkout,
    keptOrigin: origin?.written,
    refreshable: checkout.commonDir === join(checkout.root, '.git'),
  };
}

function viewMark(repo: SessionRepo): string {
  const key = viewKeyOf(repo);
  return key && sha256(key);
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
