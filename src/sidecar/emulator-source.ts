import { hostname } from 'node:os';
import { ApiClient } from '../api/client.ts';
import {
  type GitCredential,
  gitCredentialSchema,
  okSchema,
  type SessionPlace,
  type SessionRepo,
  type SessionState,
  sessionStateSchema,
  type TokenAccess,
} from '../api/schemas.ts';
import type { GitEvent } from '../gateway/grant.ts';
import { codeOf, failed, messageOf } from '../support/errors.ts';
import type { SessionSource } from './source.ts';

/** A session on the emulator, reached with a token that is good for that session alone. */
export class EmulatorSource implements SessionSource {
  readonly canNarrow = true;
  private readonly api: ApiClient;

  constructor(url: string, sidecarToken: string) {
    this.api = new ApiClient({ url, credentials: { 'x-internal-token': sidecarToken } });
  }

  state(): Promise<SessionState> {
    return this.api.get('/api/internal/session', sessionStateSchema).catch((error: unknown) => {
      if (codeOf(error) !== 'unreachable') throw error;
      throw failed(
        `the request cannot be judged without the API, so it is refused (${messageOf(error)})`,
        'Outside this session, run: x1 emulator start',
      );
    });
  }

  credential(repo: SessionRepo, access: TokenAccess): Promise<GitCredential> {
    const query = {
      installation_id: repo.installation_id,
      repo: repo.repo_full_name,
      access,
    };
    return this.api.get('/api/internal/git-credential', gitCredentialSchema, query);
  }

  async record(event: GitEvent): Promise<void> {
    await this.api.call('POST', '/api/internal/session/events', okSchema, event);
  }

  /** Names this process, so that the emulator can tell when it has died. */
  async begin(place: SessionPlace): Promise<void> {
    await this.api.call('POST', '/api/internal/session/begin', okSchema, { host: hostname(), pid: process.pid, place });
  }

  async end(errorMessage: string | undefined): Promise<void> {
    await this.api.call('POST', '/api/internal/session/end', okSchema, { error_message: errorMessage });
  }
}
