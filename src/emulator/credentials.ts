import { type GitCredential, HOSTED, type TokenAccess } from '../api/schemas.ts';
import { plainGitForge } from '../forges/plain-git.ts';
import type { Emulator } from './context.ts';
import { type ForgeRow, readForgeSecret } from './store/forges.ts';

const HOSTED_TOKEN_LIFE_MS = 60 * 60_000;

export interface CredentialScope {
  /** Absent when an x1agent sidecar asks, which names only the installation. */
  repo?: string | undefined;
  access: TokenAccess;
  sessionId?: string | undefined;
}

/** A credential with which git can reach the forge. */
export async function issueCredential(
  emulator: Emulator,
  forge: ForgeRow,
  scope: CredentialScope,
): Promise<GitCredential> {
  if (forge.kind !== HOSTED) return plainGitForge(await readForgeSecret(emulator, forge)).credential();
  const expiresAt = new Date(Date.now() + HOSTED_TOKEN_LIFE_MS);
  const token = await emulator.signer.sign(
    'hosted-git',
    { repo: scope.repo, access: scope.access, sid: scope.sessionId },
    expiresAt,
  );
  return {
    username: 'x-access-token',
    token,
    expires_at: expiresAt.toISOString(),
    repo_scoped: scope.repo !== undefined,
    read_only: scope.access === 'read',
  };
}
