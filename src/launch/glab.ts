import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { reposFor } from '../gateway/forge-api/dispatch.ts';
import { keyForHost } from '../sidecar/forge-api.ts';
import type { Sidecar } from '../sidecar/server.ts';

export const glabConfigFolder = (sessionDir: string): string => join(sessionDir, 'glab');

/** glab matches these against a remote's host name, so a port would make it ignore every remote. */
export function glabHostVariables(parent: NodeJS.ProcessEnv): Record<string, string> {
  return Object.fromEntries(
    ['GITLAB_HOST', 'GITLAB_URI', 'GL_HOST'].flatMap((name) => {
      const text = parent[name]?.trim() ?? '';
      const url = URL.parse(text.includes('://') ? text : `https://${text}`);
      return url?.port ? [[name, url.hostname]] : [];
    }),
  );
}

/** Signs glab in to the sidecar, for each GitLab host of the session. */
export function writeGlabSetup({ session, dir, url }: Sidecar): void {
  const hosts: Record<string, object> = {};
  for (const { forge_url } of reposFor('gitlab', session.lastKnown)) {
    const { host, hostname, pathname } = new URL(forge_url);
    // glab takes this path off each remote's, so it must be the forge's own.
    const api_host = new URL(url).host + pathname.replace(/\/$/, '');
    hosts[hostname] ??= { api_host, api_protocol: 'http', git_protocol: 'https', token: keyForHost(session.key, host) };
  }
  const names = Object.keys(hosts);
  if (names.length === 0) return;
  // With a default host, glab ignores the remotes of every other.
  const host = names.length === 1 ? names[0] : undefined;
  const folder = glabConfigFolder(dir);
  mkdirSync(folder, { recursive: true });
  const config = { host, git_protocol: 'https', check_update: 'false', telemetry: 'false', hosts };
  writeFileSync(join(folder, 'config.yml'), `${JSON.stringify(config, null, 2)}\n`, { mode: 0o600 });
}
