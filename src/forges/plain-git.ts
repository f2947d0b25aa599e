import type { Forge, ForgeSecret } from './forge.ts';

/** Any host that speaks smart HTTP with Basic auth. It has one credential, which cannot be narrowed. */
export function plainGitForge({ username = 'x-access-token', token }: ForgeSecret): Forge {
  return { credential: async () => ({ username, token, expires_at: null, repo_scoped: false, read_only: false }) };
}
