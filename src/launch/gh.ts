import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { reposFor } from '../gateway/forge-api/dispatch.ts';
import { apiSocketIn } from '../sidecar/forge-api.ts';
import type { Sidecar } from '../sidecar/server.ts';
import { cloneUrl } from '../sidecar/session.ts';
import { findProgram, pathFolders } from '../support/programs.ts';
import { shellQuote } from '../support/text.ts';

export const ghConfigFolder = (sessionDir: string): string => join(sessionDir, 'gh');

/** Any of these would take the place of the session's key. */
const tokenVariables = 'GH_TOKEN GITHUB_TOKEN GH_ENTERPRISE_TOKEN GITHUB_ENTERPRISE_TOKEN';

/** Signs gh in to the sidecar, for each GitHub host of the session. Call it once the session's programs are written. */
export function writeGhSetup({ session, dir, socketPath, addAlias }: Sidecar): void {
  const repos = reposFor('github', session.lastKnown);
  if (!socketPath || repos.length === 0) return;
  const hosts: Record<string, object> = {};
  for (const repo of repos) {
    const { hostname, origin } = new URL(repo.forge_url);
    hosts[hostname] = { oauth_token: session.key, user: 'x1', git_protocol: 'https' };
    // gh knows a host by its name alone, and clones from that.
    if (repo.forge_kind === 'github' && origin !== `https://${hostname}`)
      addAlias(`https://${hostname}/${repo.repo_full_name}.git`, cloneUrl(repo));
  }
  const folder = ghConfigFolder(dir);
  mkdirSync(folder, { recursive: true });
  // Without a version, a newer gh would rewrite the files, which a sandbox shows read-only.
  const config = { version: '1', http_unix_socket: apiSocketIn(dir), git_protocol: 'https' };
  for (const [name, content] of Object.entries({ 'config.yml': config, 'hosts.yml': hosts }))
    writeFileSync(join(folder, name), `${JSON.stringify(content, null, 2)}\n`, { mode: 0o600 });

  // For a process that has kept PATH and lost the variable.
  const gh = findProgram('gh', pathFolders());
  if (!gh) return;
  const script = `#!/bin/sh
unset ${tokenVariables}
export GH_CONFIG_DIR=${shellQuote(folder)} GH_NO_UPDATE_NOTIFIER=1 GH_TELEMETRY=0
# x1 takes a URL here, and gh only a name.
GH_HOST=\${GH_HOST#*://}
GH_HOST=\${GH_HOST%%[:/]*}
exec ${shellQuote(gh)} "$@"
`;
  writeFileSync(join(dir, 'bin', 'gh'), script, { mode: 0o700 });
}
