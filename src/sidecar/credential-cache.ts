import type { GitCredential, SessionRepo } from '../api/schemas.ts';
import type { SessionSource } from './source.ts';

/** Long enough for a transfer that starts now to pass the forge's check. */
const RENEW_BEFORE_MS = 5 * 60_000;

interface Entry {
  version: string;
  credential: Promise<GitCredential>;
  renewAt: number;
}

/** Keeps forge credentials in memory until they near expiry or change. Callers share one request in flight. */
export class CredentialCache {
  private readonly source: SessionSource;
  private readonly entries = new Map<string, Entry>();

  constructor(source: SessionSource) {
    this.source = source;
  }

  get(repo: SessionRepo): Promise<GitCredential> {
    const known = this.entries.get(keyOf(repo));
    if (known?.version === repo.credential_version && Date.now() < known.renewAt) return known.credential;

    const entry: Entry = {
      version: repo.credential_version,
      credential: this.source.credential(repo),
      renewAt: Infinity,
    };
    this.entries.set(keyOf(repo), entry);
    entry.credential.then(
      ({ expires_at }) => {
        if (expires_at) entry.renewAt = Date.parse(expires_at) - RENEW_BEFORE_MS;
      },
      () => {
        entry.renewAt = 0;
      },
    );
    return entry.credential;
  }

  drop(repo: SessionRepo): void {
    this.entries.delete(keyOf(repo));
  }
}

function keyOf(repo: SessionRepo): string {
  return `${repo.installation_id} ${repo.repo_full_name}`;
}
