import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type ConfigEntry, configParameters, renderConfig } from '../../git/config.ts';
import { readHandedConfig } from '../../git/user-config.ts';
import { HELPER_HEADER } from '../../helper/protocol.ts';
import { SESSION_ENDED, writeSessionFile } from '../../helper/session-file.ts';
import { gatewayUrl, rewriteRules } from '../../sidecar/gateway-urls.ts';
import type { Sidecar } from '../../sidecar/server.ts';
import { stateDir } from '../../support/home.ts';
import { shellQuote, signed } from '../../support/text.ts';
import { authorFile, writeAuthor } from './author.ts';
import { type GitHold, helperCommand, type RealPrograms, writePrograms } from './programs.ts';
import { safeCopy } from './user-copy.ts';

export interface GitSetup {
  helperPath: string;
  real: RealPrograms;
  userConfig: readonly ConfigEntry[];
  secrets: readonly string[];
  /** For token mode. */
  sshRules: readonly ConfigEntry[];
}

const GLOBAL_FOLDER = 'settings';
/** Holds the global config alone: git saves by renaming, so a sandbox must be able to write the whole folder. */
export const globalConfigFolder = (sessionDir: string): string => join(sessionDir, GLOBAL_FOLDER);

/** Git tries an alias only when it finds no program of that name. */
const whenFolderIsGone = ['http', 'https'].map(
  (scheme): ConfigEntry => [`alias.remote-${scheme}`, `!echo ${shellQuote(signed(SESSION_ENDED))} >&2; exit 1 #`],
);

const withoutPrograms = {
  GIT_TERMINAL_PROMPT: '0',
  GIT_SSH_VARIANT: 'ssh',
  GIT_SSH_COMMAND:
    `sh -c 'echo "x1: SSH is closed in this session. ` +
    `Write the remote as https://HOST/OWNER/NAME or git@HOST:OWNER/NAME." >&2; exit 1' --`,
};

/** Fills the session's folder. The user's own config files stay as they are: the agent gets a copy. */
export async function writeGitSetup(
  sidecar: Sidecar,
  { helperPath, real, userConfig, secrets, sshRules }: GitSetup,
): Promise<GitHold> {
  const { session, socketPath, dir, url } = sidecar;
  const handed = await readHandedConfig();
  const write = (name: string, entries: readonly ConfigEntry[]): string => {
    writeFileSync(join(dir, name), renderConfig(entries), { mode: 0o600 });
    return join(dir, name);
  };
  let rules: readonly ConfigEntry[] = [];
  if (session.mode === 'token') rules = sshRules;
  // Windows has no socket for the remote helper to ask.
  else if (!socketPath) rules = rewriteRules(url);

  const credentials: ConfigEntry[] = [
    // The empty entry drops every other helper, so that none is asked and none stores the key.
    ['credential.helper', ''],
    ['credential.helper', socketPath ? helperCommand(helperPath, real, socketPath) : `!${shellQuote(helperPath)}`],
    ['credential.useHttpPath', 'true'],
  ];
  const sessionFile = write('session.gitconfig', [
    ...(await safeCopy(join(dir, 'handed'), handed, { rules, secrets })),
    ...credentials,
    ['core.askPass', ''],
    [`http.${url}/.extraHeader`, ''],
    ...(session.mode === 'gateway' ? session.forgeUrls.flatMap(closeDirectWay) : []),
    ...rules,
    ['include.path', authorFile(sidecar)],
  ]);
  // Included from both, in case a tool drops one. As a parameter it is read last, and wins over a checkout's config.
  const include: ConfigEntry = ['include.path', sessionFile];
  const copy = await safeCopy(join(dir, 'global'), userConfig, { rules, secrets });
  mkdirSync(globalConfigFolder(dir));
  const config = {
    GIT_CONFIG_GLOBAL: write(join(GLOBAL_FOLDER, 'global.gitconfig'), [...copy, include]),
    GIT_CONFIG_NOSYSTEM: '1',
    GIT_CONFIG_PARAMETERS: configParameters([include, ...whenFolderIsGone]),
  };
  writeAuthor(sidecar, session.lastKnown);
  writeSessionFile(dir, { id: session.lastKnown.session_id, url, key: session.key, state: stateDir() });
  if (!socketPath) return { variables: { ...config, ...withoutPrograms }, path: [] };

  const atGateway = write('gateway.gitconfig', [
    [`http.${url}/.extraHeader`, ''],
    [`http.${url}/.extraHeader`, `Authorization: Bearer ${session.key}`],
    [`http.${url}/.extraHeader`, `${HELPER_HEADER}: 1`],
    [`http.${url}/.proxy`, ''],
  ]);
  const routes = { gateway: configParameters([['include.path', atGateway]]), token: configParameters(credentials) };
  const asOwner = session.lastKnown.ownership !== undefined;
  const origins = session.mode === 'gateway' ? session.forgeUrls.map((forgeUrl) => new URL(forgeUrl).origin) : [];
  const gatewayOrigins = new Map(origins.map((origin) => [origin, gatewayUrl(url, origin)]));
  return writePrograms({
    dir,
    socketPath,
    helperPath,
    real,
    config,
    routes,
    gatewayOrigins,
    mode: session.mode,
    asOwner,
  });
}

/** A client that reads git's config but misses the session's programs signs in with this, and so not with ~/.netrc. */
function closeDirectWay(forgeUrl: string): ConfigEntry[] {
  return ['', 'Authorization: Bearer x1-session-bypassed'].map((header) => [`http.${forgeUrl}/.extraHeader`, header]);
}
