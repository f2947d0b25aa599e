import { join } from 'node:path';
import { type ConfigEntry, configEnvironment, renderConfig } from '../git/config.ts';
import { applyInsteadOf } from '../git/user-config.ts';
import { botIdentity } from '../identity/identity.ts';
import { writePrivateFile } from '../support/files.ts';
import { shellQuote } from '../support/text.ts';
import { rewriteRules } from './gateway-urls.ts';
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
  `Write the remote as https://HOST/OWNER/NAME or git@HOST:OWNER/NAME." >&2; exit 1' --`;

/**
 * The variables that point the agent's git at the sidecar. The user's own config files stay as they are:
 * the agent gets a copy, without the credentials.
 */
export function writeGitSetup(sidecar: Sidecar, setup: GitSetup): Record<string, string> {
  const { mode, forgeUrls } = sidecar.session;
  const rules = mode === 'gateway' ? rewriteRules(sidecar.url) : [...forgeUrls].flatMap(sshToHttps);
  const globalFile = join(sidecar.dir, 'global.gitconfig');
  const sessionFile = join(sidecar.dir, 'session.gitconfig');
  writePrivateFile(globalFile, renderConfig(safeUserConfig(rules, setup)));
  writePrivateFile(sessionFile, renderConfig(sessionConfig(sidecar.url, rules, setup)));
  return {
    ...configEnvironment([['include.path', sessionFile]]),
    GIT_CONFIG_GLOBAL: globalFile,
    GIT_CONFIG_NOSYSTEM: '1',
    GIT_TERMINAL_PROMPT: '0',
    GIT_SSH_COMMAND: refuseSsh,
    GIT_SSH_VARIANT: 'ssh',
  };
}

/** In token mode git goes to the forge itself, and a token works only over HTTP. */
function sshToHttps(forgeUrl: string): ConfigEntry[] {
  const { hostname } = new URL(forgeUrl);
  return [`git@${hostname}:`, `ssh://git@${hostname}/`, `ssh://git@${hostname}:22/`].map((prefix) => [
    `url.${forgeUrl}/.insteadOf`,
    prefix,
  ]);
}

/** Read last, so it wins over a checkout's own config. */
function sessionConfig(
  sidecarUrl: string,
  rules: readonly ConfigEntry[],
  { helperPath, aliases }: GitSetup,
): ConfigEntry[] {
  return [
    // The empty entry drops every other helper, so that none is asked and none stores the key.
    ['credential.helper', ''],
    ['credential.helper', `!${shellQuote(helperPath)}`],
    ['credential.useHttpPath', 'true'],
    ['core.askPass', ''],
    [`http.${sidecarUrl}/.extraHeader`, ''],
    ...rules,
    ...[...aliases].map(([origin, url]): ConfigEntry => [`url.${applyInsteadOf(url, rules)}.insteadOf`, origin]),
    ['user.name', botIdentity.name],
    ['user.email', botIdentity.email],
    ...['author.name', 'author.email', 'committer.name', 'committer.email'].map((key): ConfigEntry => [key, '']),
    // The user's signing key is out of reach, and asking for it would prompt or fail.
    ...['commit.gpgSign', 'tag.gpgSign', 'push.gpgSign'].map((key): ConfigEntry => [key, 'false']),
  ];
}

function safeUserConfig(rules: readonly ConfigEntry[], { userConfig, secrets }: GitSetup): ConfigEntry[] {
  return userConfig
    .map(([key, value]): ConfigEntry => {
      // Git rewrites a URL only once, so the user's own shortcuts must lead straight to the gateway.
      const [, base, kind] = /^url\.(.*)\.(insteadof|pushinsteadof)$/s.exec(key) ?? [];
      if (base === undefined) return [key, value];
      return [`url.${applyInsteadOf(base.replace(/^(https?:\/\/)[^/]*@/, '$1'), rules)}.${kind}`, value];
    })
    .filter(([key]) => key.startsWith('url.') || key.startsWith('includeif.') || !holdsCredential.test(key))
    .filter(([key, value]) => !secrets.some((secret) => `${key} ${value}`.includes(secret)));
}
