import type { SessionRepo, SessionState, SessionUpdate } from '../../api/schemas.ts';
import { failed } from '../../support/errors.ts';

/** Keeps a session's repos between requests, for as long as the API says at each one that they are the same. */
export class KnownRepos {
  private known: { version: string; repos: readonly SessionRepo[] } | undefined;

  /** `ask` is given the version that is kept. Repos that have not changed come back as the same array. */
  async update(ask: (version: string) => Promise<SessionUpdate>): Promise<SessionState> {
    // Another look-up may replace it meanwhile.
    const { known } = this;
    const { repos_version: version, repos, ...rest } = await ask(known?.version ?? 'none');
    if (repos) {
      // An older emulator gives no version, and all the repos each time.
      this.known = version === undefined ? undefined : { version, repos };
      return { ...rest, repos };
    }
    if (!known || version !== known.version) throw failed("the API did not list the session's repos");
    return { ...rest, repos: known.repos };
  }
}
