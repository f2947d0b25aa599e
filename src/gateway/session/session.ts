import type { SessionRepo, SessionState } from '../../api/schemas.ts';
import { repoUrls } from '../../git/host-forms.ts';
import { type Remote, repoOnForge } from '../../git/remote.ts';
import type { Limits } from '../../policy/access.ts';
import { Policy } from '../../policy/rules.ts';
import type { Governance } from '../../policy/ruling.ts';
import { HeldSecrets } from '../held-secrets.ts';
import { adviceForAgent, adviceForInvocation, type Invocation } from './advice.ts';
import { CredentialCache } from './credentials.ts';
import { MergeFiles } from './merge-files.ts';
import { SessionNetworks } from './networks.ts';
import { forgesOf, inOrderOf, repoNamed } from './repo-index.ts';
import type { SessionSource } from './source.ts';
import { WriteRate } from './write-rate.ts';

/** What it takes to judge a session's requests, be that in its sidecar or at the emulator. */
export class GatewaySession {
  readonly source: SessionSource;
  readonly credentials: CredentialCache;
  readonly networks: SessionNetworks;
  readonly secrets = new HeldSecrets();
  readonly writeRate = new WriteRate();
  /** The comments that it wrote. The forge cannot tell, since other sessions and people may use the same account. */
  readonly ownComments = new Set<string>();
  readonly mergeFiles = new MergeFiles();
  /** The URL and name of every forge that has had an attachment. One that loses its last is still judged here. */
  private readonly forgeNames = new Map<string, string | undefined>();
  /** The state at the last look-up. No verdict that gives access may rest on it. */
  lastKnown: SessionState;

  /** Hears of slow work on a repo, while the session starts. */
  onProgress: ((repo: string, text: string) => void) | undefined;
  /** How long a push waits for approval. */
  approvalWaitMs = 0;
  invocation: Invocation = {};
  private rules: { version: number; policy: Policy } | undefined;

  constructor(source: SessionSource, state: SessionState) {
    this.source = source;
    this.credentials = new CredentialCache(source, this.secrets);
    this.networks = new SessionNetworks(source);
    this.lastKnown = this.remember(state);
  }

  get forgeUrls(): string[] {
    return [...this.forgeNames.keys()];
  }

  async current(): Promise<SessionState> {
    this.lastKnown = this.remember(await this.source.state());
    return this.lastKnown;
  }

  /** The policy as of a state, by default the last one looked up. */
  async governance({ policy: current }: SessionState = this.lastKnown): Promise<Governance | undefined> {
    if (!current) return undefined;
    const rules =
      this.rules?.version === current.version
        ? this.rules
        : { version: current.version, policy: new Policy(await this.source.rules()) };
    this.rules = rules;
    return { policy: rules.policy, role: current.role };
  }

  /** The command with which an operator would give this session more access to a repo. */
  adviceFor(name: string, attached: SessionRepo | undefined, remedy: Partial<Limits>, forgeUrl?: string): string {
    const wish = { name, attached, remedy, forge: forgeUrl && this.forgeNames.get(forgeUrl) };
    const agent = this.lastKnown.agent_slug;
    return agent ? adviceForAgent(agent, wish) : adviceForInvocation(this.invocation, wish);
  }

  private remember(state: SessionState): SessionState {
    if (state.repos === this.lastKnown?.repos) return state;
    for (const repo of state.repos) {
      this.forgeNames.set(repo.forge_url, repo.forge);
      this.networks.remember(repo);
    }
    return state;
  }
}

export function attachedRepo({ repos }: SessionState, remote: Remote): SessionRepo | undefined {
  const found = forgesOf(repos).map(({ forge_url }) =>
    repoNamed(repos, repoOnForge(remote, forge_url) ?? '', forge_url),
  );
  return inOrderOf(repos, found)[0];
}

export function cloneUrl(repo: SessionRepo): string {
  return repoUrls(repo.forge_url, repo.repo_full_name)[0];
}
