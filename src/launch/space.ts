import type { SessionRepo } from '../api/schemas.ts';
import { UserGit } from '../git/ask.ts';
import type { Checkout } from '../git/checkout.ts';
import { parseRemote } from '../git/remote.ts';
import { SshHosts } from '../git/ssh-hosts.ts';
import { applyInsteadOf } from '../git/user-config.ts';
import { rulesMissing } from '../policy/never-matches.ts';
import { sameRepo } from '../policy/repo-name.ts';
import type { Sidecar } from '../sidecar/server.ts';
import { attachedRepo, cloneUrl } from '../sidecar/session.ts';
import { tokenModeWarnings } from '../sidecar/token-mode.ts';
import { mapLimited } from '../support/concurrency.ts';
import { filesWithCredentials } from './credentials/in-config.ts';
import { credentialsInReach } from './credentials/in-reach.ts';
import { likelyCredentials } from './credentials/variables.ts';
import { certificateVariables, pathWith, sessionVariables, withoutCredentials } from './environment.ts';
import { writeGhSetup } from './gh.ts';
import { followOwner } from './git/author.ts';
import type { RealPrograms } from './git/programs.ts';
import { writeGitSetup } from './git/setup.ts';
import { sshRewrites } from './git/ssh-rewrites.ts';
import { writeGlabSetup } from './glab.ts';
import { movedIntoHiding } from './moved-files.ts';
import { refreshPeriodically } from './refresh-loop.ts';
import { missedByPatterns } from './unmatched.ts';
import { warmUp } from './warm-up.ts';
import { type Mount, mountRepo, PARALLEL_CLONES } from './workspace.ts';

/** A checkout that is already there, and which of its remotes stands for which repo of the session. */
export interface InPlace {
  checkout: Checkout;
  user: UserGit;
  /** `written` is the URL as the checkout's config has it. */
  remotes: { name: string; written: string; repo: string }[];
}

export interface SpaceOptions {
  workspace: string;
  /** The checkout that the session works in, in place of cloning. */
  inPlace?: InPlace | undefined;
  helperPath: string;
  programs: RealPrograms;
  /** Zero turns the refresh off. */
  refreshMs: number;
  /** Secrets of x1's own that the agent's environment must not hold. */
  secrets: readonly string[];
  /** Secrets that it is to have, by variable. */
  given: Record<string, string>;
  /** Variables that it is not to have, besides the credentials that x1 knows. */
  unset: readonly string[];
  /** The variable that --hold-model-key would keep from it. */
  modelKeyVariable?: string | undefined;
  signal: AbortSignal;
  onProgress?: ((repo: string, text: string) => void) | undefined;
  warn(message: string): void;
  tell(message: string): void;
}

/** Where an agent works, and the environment that it works in. */
export interface AgentSpace {
  mounts: Mount[];
  env: NodeJS.ProcessEnv;
  /** The user's credentials that an agent outside a sandbox could take. */
  inReach(): string[];
  /** Settles once `signal` has fired and the background refresh has stopped. */
  idle: Promise<unknown>;
}

export async function prepareAgentSpace(sidecar: Sidecar, options: SpaceOptions): Promise<AgentSpace> {
  const { session } = sidecar;
  const { workspace, inPlace, signal, onProgress } = options;
  const { repos } = session.lastKnown;
  const mount = async (repo: SessionRepo): Promise<Mount> =>
    inPlace
      ? mountInPlace(repo, inPlace, repo === repos[0])
      : mountRepo(sidecar, repo, {
          workspace,
          signal,
          onProgress: onProgress && ((text) => onProgress(repo.repo_full_name, text)),
        });
  session.onProgress = onProgress;
  const [mounts, user] = await Promise.all([
    mapLimited(repos, PARALLEL_CLONES, mount),
    inPlace?.user ?? UserGit.anywhere(workspace),
  ]);
  for (const { notice } of mounts) if (notice) options.tell(notice);
  const userConfig = user.general;
  const ssh = new SshHosts(user);
  session.ssh = ssh;
  session.onProgress = undefined;
  const missed = mapLimited(mounts, PARALLEL_CLONES, (each) => missedByPatterns(session, each, signal));
  const moved = mapLimited(repos, PARALLEL_CLONES, (repo) => movedIntoHiding(session, repo, signal));

  const tokens = await mapLimited(
    repos.filter(({ relayed }) => !relayed),
    PARALLEL_CLONES,
    async (repo) => (await session.credentials.get(repo, 'read'))?.token ?? [],
  );
  const secrets = [...options.secrets, ...tokens.flat()];
  const kept = mounts.filter(({ keptOrigin }) => keptOrigin !== undefined);
  for (const { repo, keptOrigin = '' } of kept) {
    const address = applyInsteadOf(keptOrigin, user.config);
    const remote = parseRemote(address);
    if (remote && attachedRepo(session.lastKnown, remote) !== repo) sidecar.addAlias(address, cloneUrl(repo));
  }

  const sshRules = session.mode === 'token' ? await sshRewrites(user, ssh, session.forgeUrls) : [];
  const [hold, ...exposed] = await Promise.all([
    writeGitSetup(sidecar, { helperPath: options.helperPath, real: options.programs, userConfig, secrets, sshRules }),
    ...[...new Set(kept.map(({ checkout }) => checkout))].map((checkout) => filesWithCredentials(checkout, secrets)),
  ]);
  writeGhSetup(sidecar);
  writeGlabSetup(sidecar);
  for (const file of new Set(exposed.flat())) options.warn(`${file} holds a credential, which the agent can read`);
  for (const warning of (await Promise.all([missed, moved])).flat(2)) options.warn(warning);
  const rules = (await session.governance())?.policy.rules ?? [];
  for (const repo of repos) for (const warning of rulesMissing(repo.repo_full_name, rules)) options.warn(warning);
  const inherited = (parent: NodeJS.ProcessEnv): NodeJS.ProcessEnv =>
    withoutCredentials(parent, secrets, [
      ...options.unset,
      ...(session.mode === 'gateway' ? certificateVariables : []),
    ]);
  const passedOn = likelyCredentials(inherited(process.env)).filter((name) => !(name in options.given));
  if (passedOn.length > 0) options.tell(describePassedOn(passedOn, options.modelKeyVariable));
  const environmentFor = (parent: NodeJS.ProcessEnv): NodeJS.ProcessEnv => ({
    ...inherited(parent),
    ...options.given,
    ...hold.variables,
    ...pathWith(hold.path, parent),
    ...sessionVariables(sidecar, workspace, parent),
  });
  sidecar.session.environmentFor = environmentFor;
  if (sidecar.session.mode === 'token') for (const warning of await tokenModeWarnings(session)) options.warn(warning);
  const idle = Promise.all([
    refreshPeriodically(sidecar, mounts, options.refreshMs, signal),
    followOwner(sidecar, signal),
    warmUp(sidecar, mounts, signal),
  ]);
  return { mounts, env: environmentFor(process.env), inReach: () => credentialsInReach(userConfig, secrets), idle };
}

function describePassedOn(names: readonly string[], modelKey: string | undefined): string {
  const list = `these variables look like credentials, and are passed on: ${names.join(', ')}.`;
  if (!modelKey || !names.includes(modelKey)) return `${list} Withhold one with --unset NAME.`;
  const others = names.length > 1 ? ' Withhold another with --unset NAME.' : '';
  return `${list} Keep ${modelKey} in the sidecar with --hold-model-key.${others}`;
}

function mountInPlace(repo: SessionRepo, { checkout, remotes }: InPlace, isFirst: boolean): Mount {
  // A repo that is only pushed to has no remote to refresh.
  const remote = remotes.find((each) => sameRepo(each.repo, repo.repo_full_name)) ?? (isFirst ? remotes[0] : undefined);
  return { repo, checkout, remoteName: remote?.name, keptOrigin: remote?.written, refreshable: Boolean(remote) };
}
