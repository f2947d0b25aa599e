import { existsSync, readdirSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, sep } from 'node:path';
import type { ConfigEntry } from '../../git/config.ts';
import { isX1Helper } from '../../git/helper-order.ts';
import { isPlainFile, readDecoded } from '../../support/files.ts';
import { expandTilde, stateDir } from '../../support/home.ts';
import { fileNamedBy, showsCredential } from './in-config.ts';
import { isWithheldCredential } from './variables.ts';

const ANYTHING = /./;

/** Where tools keep a sign-in, and the text that shows that a file has one. */
function stores(home: string): [path: string, sign: RegExp][] {
  const { GH_CONFIG_DIR, GLAB_CONFIG_DIR, XDG_CONFIG_HOME } = process.env;
  const config = XDG_CONFIG_HOME || join(home, '.config');
  return [
    [join(home, '.git-credentials'), ANYTHING],
    [join(config, 'git/credentials'), ANYTHING],
    [join(home, '.netrc'), /password/],
    // With no token in it, this names one in the keychain, which gh gives to whoever asks.
    [join(GH_CONFIG_DIR || join(config, 'gh'), 'hosts.yml'), /user|oauth_token/],
    [join(GLAB_CONFIG_DIR || join(config, 'glab-cli'), 'config.yml'), /^ *token: *\S/m],
    [join(config, 'tea/config.yml'), /token: *\S/],
    ...sshFiles(join(home, '.ssh')).map((path): [string, RegExp] => [path, /PRIVATE KEY-----/]),
    [join(home, '.npmrc'), /_(authToken|auth|password) *=/],
    [join(home, '.aws/credentials'), ANYTHING],
    [join(home, '.docker/config.json'), /"auth"|credsStore/],
    [join(home, '.kube/config'), /token|client-key|exec:/],
  ];
}

/** Names what a command that runs as the user could take, though x1 hands it none of them. */
export function credentialsInReach(userConfig: readonly ConfigEntry[], secrets: readonly string[]): string[] {
  const home = homedir();
  const named = userConfig.flatMap(([key, value = '']) => fileNamedBy(key, value) ?? []).map(expandTilde);
  const files = [
    ...stores(home).flatMap(([path, sign]) => (holds(path, sign) ? path : [])),
    ...named.filter(isPlainFile),
  ];
  const helpers = userConfig
    .filter(([key, value]) => /^credential\.(.*\.)?helper$/.test(key) && value && !isX1Helper(value))
    // Only a plain name is shown, since a command line may hold a password.
    .map(([, value = '']) => /^!?(?:\S*\/)?(?:git-credential-)?([\w.-]+)(?: |$)/.exec(value)?.[1] ?? 'configured')
    .filter((name) => name !== 'store');
  const variables = Object.entries(process.env).flatMap(([name, value]) =>
    value && isWithheldCredential(name, value, secrets) ? name : [],
  );
  const short = (path: string): string => (path.startsWith(home + sep) ? `~${path.slice(home.length)}` : path);
  return [
    ...new Set([
      ...files.map(short),
      ...helpers.map((name) => `git's ${name} credential helper`),
      ...(userConfig.some((entry) => showsCredential(entry, secrets)) ? ['a password in your git config'] : []),
      ...(existsSync(process.env.SSH_AUTH_SOCK ?? '') ? ['your SSH agent'] : []),
      ...variables.map((name) => `${name} in x1's own environment`),
      `x1's keys in ${short(stateDir())}`,
    ]),
  ];
}

function sshFiles(folder: string): string[] {
  try {
    return readdirSync(folder).flatMap((name) => (/\.pub$|^known_hosts/.test(name) ? [] : join(folder, name)));
  } catch {
    return [];
  }
}

function holds(path: string, sign: RegExp): boolean {
  try {
    return isPlainFile(path) && sign.test(readDecoded(path));
  } catch {
    return false;
  }
}
