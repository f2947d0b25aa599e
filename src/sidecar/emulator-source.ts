import { hostname } from 'node:os';
import * as z from 'zod/mini';
import { type Approval, type ApprovalRequest, approvalSchema, oneApproval } from '../api/approvals.ts';
import { ApiClient, withQuery } from '../api/client.ts';
import { type ForgeNetwork, forgeNetworkSchema } from '../api/forge-network.ts';
import { ruleSchema } from '../api/rule-schema.ts';
import {
  type GitCredential,
  gitCredentialSchema,
  HOSTED,
  okSchema,
  type SessionPlace,
  type SessionRepo,
  type SessionState,
  sessionUpdateSchema,
  type TokenAccess,
} from '../api/schemas.ts';
import type { ForgeKind } from '../forges/forge.ts';
import type { Direction, OwnAccount } from '../forges/own-credential/account.ts';
import type { GitEvent } from '../gateway/grant.ts';
import { KnownRepos } from '../gateway/session/known-repos.ts';
import { RELAY_PATH } from '../gateway/session/relay.ts';
import type { Repos } from '../gateway/session/repo-index.ts';
import type { Rule } from '../policy/rules.ts';
import { codeOf, failed, messageOf, X1Error } from '../support/errors.ts';
import { awaitHandover } from '../support/handover.ts';
import { processSpace } from '../support/processes.ts';
import type { SidecarSource } from './source.ts';

/** The user's own way to a repo. A push URL may name another account than the one that fetches. */
export type OwnAccess = { kind: ForgeKind } & Record<Direction, OwnAccount>;

const confirmationSchema = z.object({ version: z.optional(z.string()) });

const directionOf = (access: TokenAccess): Direction => (access.startsWith('read') ? 'fetch' : 'push');

/** Holds a call back while the emulator is replaced, and with it the request of git that would follow it there. */
class PatientClient extends ApiClient {
  override async exchange(...call: Parameters<ApiClient['exchange']>): ReturnType<ApiClient['exchange']> {
    await awaitHandover();
    return super.exchange(...call);
  }
}

/** A session on the emulator, reached with a token that is good for that session alone. */
export class EmulatorSource implements SidecarSource {
  readonly canNarrow = true;
  /** By repo: the user's own credentials, for hosts that have no forge. The API never sees them. */
  ownCredentials: ReadonlyMap<string, OwnAccess> = new Map();
  userNetwork: SidecarSource['userNetwork'];
  readonly api: ApiClient;
  private readonly repos = new KnownRepos();
  private reached: { listed: Repos; own: object; repos: Repos } | undefined;

  constructor(url: string, sidecarToken: string) {
    this.api = new PatientClient({
      url,
      credentials: { 'x-internal-token': sidecarToken },
      reconnect: async () => ((await awaitHandover()) ? {} : undefined),
    });
  }

  async state(): Promise<SessionState> {
    const ask = (repos_version: string) =>
      this.api.get('/api/internal/session', sessionUpdateSchema, { repos_version });
    const state = await this.repos.update(ask).catch((error: unknown) => {
      if (codeOf(error) !== 'unreachable') throw error;
      throw failed(
        `the request cannot be judged without the API, so it is refused (${messageOf(error)})`,
        'Outside this session, run: x1 emulator start',
      );
    });
    return { ...state, repos: this.asReached(state.repos) };
  }

  /** The same list gives the same array, whose indexes then last. */
  private asReached(listed: Repos): Repos {
    if (this.reached?.listed === listed && this.reached.own === this.ownCredentials) return this.reached.repos;
    const withKind = (repo: SessionRepo): SessionRepo => {
      // Hosted repos are reached the way the API is, which on its own machine is not the public address.
      if (repo.forge_kind === HOSTED) return { ...repo, forge_url: this.api.connection.url };
      const own = this.ownCredentials.get(repo.repo_full_name);
      return own ? { ...repo, forge: undefined, forge_kind: own.kind } : repo;
    };
    this.reached = { listed, own: this.ownCredentials, repos: listed.map(withKind) };
    return this.reached.repos;
  }

  async credential(repo: SessionRepo, access: TokenAccess): Promise<GitCredential> {
    const own = this.ownCredentials.get(repo.repo_full_name);
    if (own) {
      const found = await own[directionOf(access)].get(directionOf(access));
      if (found) return found.credential;
      throw new X1Error('sign-in', `you have no credential for ${repo.forge_url}`, {
        code: 'no_credential',
        fix: 'Sign in to it with plain git, and start a new session.',
      });
    }
    const query = {
      installation_id: repo.installation_id,
      repo: repo.repo_full_name,
      access,
    };
    const credential = await this.api.get('/api/internal/git-credential', gitCredentialSchema, query);
    return repo.forge_kind === HOSTED ? { ...credential, forge_url: repo.forge_url } : credential;
  }

  async confirmCredential(repo: SessionRepo, access: TokenAccess): Promise<void> {
    await this.ownCredentials.get(repo.repo_full_name)?.[directionOf(access)].confirm();
  }

  doubtCredential(repo: SessionRepo): void {
    const own = this.ownCredentials.get(repo.repo_full_name);
    own?.fetch.doubt();
    own?.push.doubt();
  }

  async forgeNetwork({ installation_id }: SessionRepo): Promise<ForgeNetwork | undefined> {
    const path = `/api/internal/session/forges/${installation_id}/network`;
    const reply = await this.api
      .get(path, z.object({ network: z.optional(forgeNetworkSchema) }))
      .catch((error: unknown) => {
        // An older emulator has no such route, and so asks for a user's token. A forge that has lost its last
        // attachment still serves its public repos.
        const isAbsent = ['unauthenticated', 'repo_not_attached'].includes(codeOf(error) ?? '');
        if (!isAbsent && !(error instanceof X1Error && error.status === 404)) throw error;
      });
    return reply?.network;
  }

  async rules(): Promise<Rule[]> {
    return (await this.api.get('/api/internal/session/policy', z.object({ rules: z.array(ruleSchema) }))).rules;
  }

  async askApproval(request: ApprovalRequest): Promise<Approval> {
    return (await this.api.call('POST', '/api/internal/session/approvals', oneApproval, request)).approval;
  }

  /** Gives the value, or the approval that it is waiting for. */
  askSecret(
    secret: SessionPlace['secrets'][number],
  ): Promise<{ value?: string | undefined; approval?: Approval | undefined }> {
    return this.api.call(
      'POST',
      '/api/internal/session/secrets',
      z.object({ value: z.optional(z.string()), approval: z.optional(approvalSchema) }),
      secret,
    );
  }

  async openDefaults(repo: SessionRepo): Promise<string[]> {
    const query = { forge: repo.installation_id, repo: repo.repo_full_name };
    return (await this.api.get(`${RELAY_PATH}/open-defaults`, z.object({ lines: z.array(z.string()) }), query)).lines;
  }

  async confirmOwner(version: number): Promise<void> {
    await this.api.call('POST', '/api/internal/session/owner-applied', okSchema, { version });
  }

  async record(event: GitEvent): Promise<void> {
    await this.api.call('POST', '/api/internal/session/events', okSchema, event);
  }

  async recordIfCurrent(event: GitEvent, version: string): Promise<boolean> {
    const path = withQuery('/api/internal/session/events', { if_version: version });
    // An emulator that did not understand the condition would not repeat it.
    return (await this.api.call('POST', path, confirmationSchema, event)).version === version;
  }

  /** Names this process, so that the emulator can tell when it has died. */
  async begin(place: SessionPlace): Promise<void> {
    await this.api.call('POST', '/api/internal/session/begin', okSchema, {
      host: hostname(),
      space: processSpace(),
      pid: process.pid,
      place,
      relays: true,
    });
  }

  async end(errorMessage: string | undefined): Promise<void> {
    await this.api.call('POST', '/api/internal/session/end', okSchema, { error_message: errorMessage });
  }
}
