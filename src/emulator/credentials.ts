import { randomUUID } from 'node:crypto';
import type { ForgeSecret } from '../api/forges.ts';
import { AMBIENT, type GitCredential, HOSTED } from '../api/schemas.ts';
import type { TokenRequest } from '../forges/forge.ts';
import { messageOf, X1Error } from '../support/errors.ts';
import { apiError } from './api-error.ts';
import { actorOfSession } from './audit/actor.ts';
import type { Emulator } from './context.ts';
import { openForge } from './forge-network.ts';
import { appendAudit } from './store/audit/append.ts';
import { apartFromChange } from './store/change.ts';
import { type ForgeRow, readForgeSecret } from './store/forges.ts';
import { internalSecret, writeSecret } from './store/secrets.ts';
import { findSession } from './store/sessions.ts';
import type { Db } from './store/tables.ts';

const HOUR_MS = 60 * 60_000;

/** All that it takes to revoke a token, even after its forge was changed or removed. */
export interface Revocation {
  kind: string;
  url: string;
  secret: ForgeSecret;
  revocation: string;
}

export const revocationAddress = (tokenId: string) => internalSecret('minted', tokenId);

/** The session that a token is for, and the version of its attachment. A change to either ends the token. */
export interface TokenHolder {
  sessionId: string;
  version: string;
}

/** A session's sidecar caches its own tokens. Those for other callers are shared here, and last an hour. */
export function issueCredential(
  emulator: Emulator,
  forge: ForgeRow,
  request: TokenRequest,
  holder?: TokenHolder,
): Promise<GitCredential> {
  if (forge.kind === HOSTED) return apartFromChange(() => hostedCredential(emulator, forge, request, holder));
  if (forge.kind === AMBIENT) throw apiError(502, 'mint_failed', `the emulator holds no credential for ${forge.url}`);
  // A token that is not on record would never be revoked, so its record outlives a request that fails.
  const minted = (): Promise<GitCredential> => apartFromChange(() => mint(emulator, forge, request, holder));
  if (holder) return minted();
  const key = [forge.id, forge.revision, request.repo?.toLowerCase(), request.access].join(' ');
  return emulator.sharedTokens.get(key, minted);
}

/** `token_id` is given for a token that x1 can revoke, and comes again in the entry of its revocation. */
async function auditMint(
  db: Db,
  forge: ForgeRow,
  { repo, access }: TokenRequest,
  holder: TokenHolder | undefined,
  token: { expires_at: string | null; token_id?: string },
): Promise<void> {
  const session = holder && (await findSession(db, holder.sessionId));
  await appendAudit(db, {
    ...(session ? actorOfSession(session) : { actor_type: 'system' }),
    action: 'credential.mint',
    resource_type: 'credential',
    resource_id: repo,
    details: { forge: forge.name, forge_id: forge.id, access, ...token },
  });
}

async function mint(
  emulator: Emulator,
  forge: ForgeRow,
  request: TokenRequest,
  holder: TokenHolder | undefined,
): Promise<GitCredential> {
  const secret = await readForgeSecret(emulator, forge);
  const opened = await openForge(forge, secret);
  const { revocation, ...credential } = await opened.issue(request).catch((error: unknown) => {
    const { code, fix } = error instanceof X1Error ? error : { code: undefined, fix: undefined };
    throw apiError(
      code === 'repo_not_in_installation' ? 404 : 502,
      code === 'repo_not_in_installation' ? code : 'mint_failed',
      `forge ${forge.name}: ${messageOf(error)}`,
      fix,
    );
  });
  const { expires_at } = credential;
  if (revocation === undefined) {
    await auditMint(emulator.db, forge, request, holder, { expires_at });
    return credential;
  }

  const id = randomUUID();
  const revoke_after = holder ? null : new Date(Date.now() + HOUR_MS).toISOString();
  const stored: Revocation = { kind: forge.kind, url: forge.url, secret, revocation };
  try {
    await emulator.db.transaction().execute(async (trx) => {
      await trx
        .insertInto('minted_tokens')
        .values({
          id,
          forge_id: forge.id,
          session_id: holder?.sessionId ?? null,
          repo: request.repo ?? null,
          access: request.access,
          credential_version: holder?.version ?? String(forge.revision),
          revoke_after,
          expires_at: credential.expires_at,
        })
        .execute();
      await writeSecret(trx, emulator.keyring, revocationAddress(id), JSON.stringify(stored));
      await auditMint(trx, forge, request, holder, { expires_at, token_id: id });
    });
  } catch (error) {
    // A token that is not on record would never be revoked.
    await opened.revoke?.(revocation).catch(() => {});
    throw error;
  }
  const [soonest = null] = [credential.expires_at, revoke_after].filter(Boolean).sort();
  return { ...credential, expires_at: soonest };
}

async function hostedCredential(
  emulator: Emulator,
  forge: ForgeRow,
  { repo, access }: TokenRequest,
  holder: TokenHolder | undefined,
): Promise<GitCredential> {
  const expiresAt = new Date(Date.now() + HOUR_MS);
  const token = await emulator.signer.sign('hosted-git', { repo, access, sid: holder?.sessionId }, expiresAt);
  await auditMint(emulator.db, forge, { repo, access }, holder, { expires_at: expiresAt.toISOString() });
  return {
    username: 'x-access-token',
    token,
    expires_at: expiresAt.toISOString(),
    repo_scoped: repo !== undefined,
    read_only: access !== 'write',
  };
}
