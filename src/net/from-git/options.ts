import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import type { UserGit } from '../../git/ask.ts';
import type { ConfigEntry } from '../../git/config.ts';
import { runCredential } from '../../git/credential/helpers.ts';
import { variableOf } from '../../git/url-match.ts';
import { parseAttributes } from '../../helper/protocol.ts';
import { codeOf } from '../../support/errors.ts';
import { expandTilde } from '../../support/home.ts';
import type { Named } from '../settings.ts';
import { filesAt } from '../tls/authorities.ts';

/** The settings that x1 follows, each with the variable that overrides it. */
const twins = {
  proxy: undefined,
  proxyAuthMethod: 'GIT_HTTP_PROXY_AUTHMETHOD',
  proxySSLCAInfo: 'GIT_PROXY_SSL_CAINFO',
  proxySSLCert: 'GIT_PROXY_SSL_CERT',
  proxySSLKey: 'GIT_PROXY_SSL_KEY',
  proxySSLCertPasswordProtected: 'GIT_PROXY_SSL_CERT_PASSWORD_PROTECTED',
  sslCAInfo: 'GIT_SSL_CAINFO',
  sslCAPath: 'GIT_SSL_CAPATH',
  sslVerify: 'GIT_SSL_NO_VERIFY',
  sslCert: 'GIT_SSL_CERT',
  sslKey: 'GIT_SSL_KEY',
  sslCertPasswordProtected: 'GIT_SSL_CERT_PASSWORD_PROTECTED',
  sslVersion: 'GIT_SSL_VERSION',
  sslCipherList: 'GIT_SSL_CIPHER_LIST',
  pinnedPubkey: undefined,
  extraHeader: undefined,
  cookieFile: undefined,
  saveCookies: undefined,
  userAgent: 'GIT_HTTP_USER_AGENT',
  curloptResolve: undefined,
  followRedirects: undefined,
};
export type Option = keyof typeof twins;

export const optionOf = (key: string): Option | undefined =>
  (Object.keys(twins) as Option[]).find((option) => option.toLowerCase() === variableOf(key));

/** A key as the manual spells it, without a user or password in its URL. */
export const nameOf = (key: string): string =>
  key.replace(/\/\/[^/]*@/, '//').replace(/[^.]*$/, (variable) => optionOf(key) ?? variable);

export const isFalse = (value: string): boolean => /^(false|no|off|0+|)$/i.test(value);

/** The `http.*` settings that apply to one URL, and the files and passwords that they lead to. */
export class HttpOptions {
  /** What x1 does otherwise than plain git, or does with misgivings. */
  readonly warnings: string[] = [];
  readonly user: UserGit;
  private readonly entries: readonly ConfigEntry[];
  private readonly folder: string;
  private readonly withoutTwin: readonly Option[];

  /** `folder` is where git would run, and so where a relative path starts. */
  constructor(user: UserGit, entries: readonly ConfigEntry[], folder: string, withoutTwin: readonly Option[] = []) {
    this.user = user;
    this.entries = entries;
    this.folder = folder;
    this.withoutTwin = withoutTwin;
  }

  get(option: Option): Named<string> | undefined {
    const from = this.withoutTwin.includes(option) ? undefined : twins[option];
    const value = from && process.env[from];
    if (from === undefined || value === undefined) return this.all(option).at(-1);
    // These count by being set, whatever they hold.
    if (option === 'sslVerify') return { from, value: 'false' };
    return { from, value: option.endsWith('Protected') ? 'true' : value };
  }

  /** Of a setting with several values, those after the last empty one. */
  list(option: Option): Named<string>[] {
    const all = this.all(option);
    return all.slice(all.findLastIndex(({ value }) => value === '') + 1);
  }

  pathOf({ value }: Named<string>): string {
    return resolve(this.folder, expandTilde(value));
  }

  /** Undefined, with a warning, if the agent can write the file or it cannot be read. */
  read(setting: Named<string>, { mayBeAbsent = false } = {}): Buffer | undefined {
    return this.readFile(this.pathOf(setting), setting.from, mayBeAbsent);
  }

  readFolder(setting: Named<string>): Buffer[] {
    const folder = this.pathOf(setting);
    if (!this.isSafe(folder, setting.from)) return [];
    return filesAt(folder).flatMap((file) => this.readFile(file, setting.from, false) ?? []);
  }

  isSafe(path: string, from: string): boolean {
    if (!this.user.agentCanWrite(path)) return true;
    this.warnings.push(
      `${from} is not followed, since the agent can write ${path}. Move that out of the workspace, and name its full path.`,
    );
    return false;
  }

  /** What the user's helpers hold for a proxy or a key, which git would ask them for too. */
  async askPassword(attributes: Record<string, string>): Promise<string | undefined> {
    const lines = Object.entries(attributes).map(([name, value]) => `${name}=${value}`);
    if (lines.some((line) => /[\0\r\n]/.test(line))) return undefined;
    const answer = await runCredential(this.user, 'fill', `${lines.join('\n')}\n`, '');
    return answer?.code === 0 ? parseAttributes(answer.stdout).get('password') : undefined;
  }

  private all(option: Option): Named<string>[] {
    return this.entries
      .filter(([key]) => optionOf(key) === option)
      .map(([key, value = 'true']) => ({ value, from: nameOf(key) }));
  }

  private readFile(path: string, from: string, mayBeAbsent: boolean): Buffer | undefined {
    if (!this.isSafe(path, from)) return undefined;
    try {
      return readFileSync(path);
    } catch (error) {
      if (!mayBeAbsent || codeOf(error) !== 'ENOENT')
        this.warnings.push(`${from} is not followed, since ${path} cannot be read (${codeOf(error)}).`);
      return undefined;
    }
  }
}
