import type { GitCredential, SessionRepo, TokenAccess } from '../api/schemas.ts';
import { failed } from '../support/errors.ts';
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

  get(repo: SessionRepo, access: TokenAccess): Promise<GitCredential> {
    const known = this.entries.get(keyOf(repo, access));
    if (known?.version === repo.credential_version && Date.now() < known.renewAt) return known.credential;

    const entry: Entry = {
      version: repo.credential_version,
      credential: this.request(repo, access),
      renewAt: Infinity,
    };
    this.entries.set(keyOf(repo, access), entry);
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
    for (const access of ['read', 'write'] as const) this.entries.delete(keyOf(repo, access));
  }

  private async request(repo: SessionRepo, access: TokenAccess): Promise<GitCredential> {
    const credential = await this.source.credential(repo, access);
    if (credential.forge_url !== undefined && credential.forge_url !== repo.forge_url) {
      throw failed(`the credential is for ${credential.forge_url}, so it is not used for ${repo.forge_url}`);
    }
    return credential;
  }
}

function keyOf(repo: SessionRepo, access: TokenAccess): string {
  return `${repo.installation_id} ${repo.repo_full_name} ${access}`;
}
