import { join } from 'node:path';
import type { SessionRepo } from '../api/schemas.ts';
import { parseRemote } from '../git/remote.ts';
import { readUserConfig } from '../git/user-config.ts';
import { mapLimited } from '../support/concurrency.ts';
import { sessionVariables, withoutCredentials } from './environment.ts';
import { writeGitSetup } from './git-setup.ts';
import { refreshPeriodically } from './refresh-loop.ts';
import type { Sidecar } from './server.ts';
import { attachedRepo, cloneUrl } from './session.ts';
import { type Mount, mountRepo } from './workspace.ts';

const PARALLEL_CLONES = 4;

export interface SpaceOptions {
  workspace: string;
  /** The checkout that the session works in, in place of cloning. */
  inPlace?: Omit<Mount, 'repo'> | undefined;
  helperPath: string;
  /** Zero turns the refresh off. */
  refreshMs: number;
  /** Secrets of x1's own that the agent's environment must not hold. */
  secrets: readonly string[];
  signal: AbortSignal;
  onProgress?: ((repo: string, text: string) => void) | undefined;
  warn(message: string): void;
}

/** Where an agent works, and the environment that it works in. */
export interface AgentSpace {
  mounts: Mount[];
  env: NodeJS.ProcessEnv;
  /** Settles once `signal` has fired and the background refresh has stopped. */
  idle: Promise<void>;
}

export async function prepareAgentSpace(sidecar: Sidecar, options: SpaceOptions): Promise<AgentSpace> {
  const { session } = sidecar;
  const { workspace, inPlace, signal, onProgress } = options;
  const { repos } = session.lastKnown;
  const mount = async (repo: SessionRepo): Promise<Mount> =>
    inPlace
      ? { repo, ...inPlace }
      : mountRepo(sidecar, repo, {
          workspace,
          signal,
          onProgress: onProgress && ((text) => onProgress(repo.repo_full_name, text)),
        });
  const [mounts, userConfig] = await Promise.all([mapLimited(repos, PARALLEL_CLONES, mount), readUserConfig()]);

  const tokens = await mapLimited(repos, PARALLEL_CLONES, async (repo) => (await session.credentials.get(repo)).token);
  const secrets = [...options.secrets, ...tokens];
  const aliases = new Map<string, string>();
  for (const { repo, checkout, keptOrigin } of mounts) {
    if (keptOrigin === undefined) continue;
    if (/^https?:\/\/[^/]*:[^/]*@/.test(keptOrigin) || secrets.some((secret) => keptOrigin.includes(secret))) {
      options.warn(`the origin in ${join(checkout.commonDir, 'config')} holds a credential, which the agent can read`);
    }
    // The forge may have a new address, or the origin may be an SSH alias.
    const remote = parseRemote(keptOrigin);
    if (
      !remote ||
      attachedRepo(session.lastKnown, remote) !== repo ||
      !/^(https?:\/\/|ssh:\/\/|git@)/.test(keptOrigin)
    ) {
      aliases.set(keptOrigin, cloneUrl(repo));
    }
  }

  const env = {
    ...withoutCredentials(process.env, secrets),
    ...writeGitSetup(sidecar, { helperPath: options.helperPath, userConfig, aliases, secrets }),
    ...sessionVariables(sidecar, workspace, process.env),
  };
  // A `.git` file in a mount could name any repository of the user's, which is not for x1 to write.
  const refreshed = mounts.filter(({ checkout }) => inPlace || checkout.commonDir === join(checkout.root, '.git'));
  const idle =
    options.refreshMs > 0 ? refreshPeriodically(sidecar, refreshed, options.refreshMs, signal) : Promise.resolve();
  return { mounts, env, idle };
}
