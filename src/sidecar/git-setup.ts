import { join } from 'node:path';
import { type ConfigEntry, configEnvironment, renderConfig } from '../git/config.ts';
import { botIdentity } from '../identity/identity.ts';
import { writePrivateFile } from '../support/files.ts';
import { shellQuote } from '../support/text.ts';
import { gatewayUrl, rewriteRules } from './gateway-urls.ts';
import type { Sidecar } from './server.ts';

export interface GitSetup {
  helperPath: string;
  userConfig: readonly ConfigEntry[];
  /** Origins of existing checkouts that stand for an attached repo, and that repo's URL. */
  aliases: ReadonlyMap<string, string>;
  secrets: readonly string[];
}

const holdsCredential =
  /^(credential\.|core\.(askpass|sshcommand)$|http\.(.*\.)?(extraheader|cookiefile|sslkey|sslcert)$)|token|pass(word)?$/i;

const refuseSsh =
  `sh -c 'echo "x1: SSH is closed in this session. ` +
  `Write the remote as https://HOST/OWNER/NAME or git@HOST:OWNER/NAME, which go through the gateway." >&2; exit 1' --`;

/**
 * The variables that point the agent's git at the sidecar. The user's own config files stay as they are:
 * the agent gets a copy, without the credentials.
 */
export function writeGitSetup(sidecar: Sidecar, setup: GitSetup): Record<string, string> {
  const globalFile = join(sidecar.dir, 'global.gitconfig');
  const sessionFile = join(sidecar.dir, 'session.gitconfig');
  writePrivateFile(globalFile, renderConfig(safeUserConfig(sidecar.url, setup)));
  writePrivateFile(sessionFile, renderConfig(sessionConfig(sidecar.url, setup)));
  return {
    ...configEnvironment([['include.path', sessionFile]]),
    GIT_CONFIG_GLOBAL: globalFile,
    GIT_CONFIG_NOSYSTEM: '1',
    GIT_TERMINAL_PROMPT: '0',
    GIT_SSH_COMMAND: refuseSsh,
    GIT_SSH_VARIANT: 'ssh',
  };
}

/** Read last, so it wins over a checkout's own config. */
function sessionConfig(sidecarUrl: string, { helperPath, aliases }: GitSetup): ConfigEntry[] {
  return [
    // The empty entry drops every other helper, so that none is asked and none stores the key.
    ['credential.helper', ''],
    ['credential.helper', `!${shellQuote(helperPath)}`],
    ['credential.useHttpPath', 'true'],
    ['core.askPass', ''],
    [`http.${sidecarUrl}/.extraHeader`, ''],
    ...rewriteRules(sidecarUrl),
    ...[...aliases].map(([origin, url]): ConfigEntry => [`url.${gatewayUrl(sidecarUrl, url)}.insteadOf`, origin]),
    ['user.name', botIdentity.name],
    ['user.email', botIdentity.email],
    ...['author.name', 'author.email', 'committer.name', 'committer.email'].map((key): ConfigEntry => [key, '']),
    // The user's signing key is out of reach, and asking for it would prompt or fail.
    ...['commit.gpgSign', 'tag.gpgSign', 'push.gpgSign'].map((key): ConfigEntry => [key, 'false']),
  ];
}

function safeUserConfig(sidecarUrl: string, { userConfig, secrets }: GitSetup): ConfigEntry[] {
  return userConfig
    .map(([key, value]): ConfigEntry => {
      // Git rewrites a URL only once, so the user's own shortcuts must lead straight to the gateway.
      const [, base, kind] = /^url\.(.*)\.(insteadof|pushinsteadof)$/s.exec(key) ?? [];
      if (base === undefined) return [key, value];
      return [`url.${gatewayUrl(sidecarUrl, base.replace(/^(https?:\/\/)[^/]*@/, '$1'))}.${kind}`, value];
    })
    .filter(([key]) => key.startsWith('url.') || key.startsWith('includeif.') || !holdsCredential.test(key))
    .filter(([key, value]) => !secrets.some((secret) => `${key} ${value}`.includes(secret)));
}
