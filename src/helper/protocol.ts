import { badInput, failed } from '../support/errors.ts';

export const MAX_REQUEST_BYTES = 64 * 1024;

/** Sent by a session's remote helper, whose git knows the remote by another address than the gateway's. */
export const HELPER_HEADER = 'x1-remote-helper';

/** The parts of git's question that x1 uses. See git-credential(1). */
export interface CredentialRequest {
  protocol?: string | undefined;
  host?: string | undefined;
  path?: string | undefined;
}

export interface Credential {
  username: string;
  password: string;
  /** Seconds since 1970. */
  password_expiry_utc?: number | undefined;
}

export const requestTooLarge = (): Error =>
  badInput(`the credential request is larger than ${MAX_REQUEST_BYTES} bytes`);

/** Splits at LF alone, and refuses CR: parsers that disagree on where a line ends disagree on the host. */
export function parseAttributes(text: string): Map<string, string> {
  const attributes = new Map<string, string>();
  for (const line of text.split('\n')) {
    if (line === '') break;
    if (/[\r\0]/.test(line)) throw badInput('the credential request holds a carriage return or NUL');
    const split = line.indexOf('=');
    if (split < 0) throw badInput('the credential request has a line that is not key=value');
    attributes.set(line.slice(0, split), line.slice(split + 1));
  }
  return attributes;
}

export function requestFrom(attributes: ReadonlyMap<string, string>): CredentialRequest {
  // Git expands `url=` before it asks a helper, but people who call the helper by hand use it.
  // The `s` flag makes the tail match anything, so the expression never backtracks through the host.
  const [, protocol, host, path] = /^(\w+):\/\/(?:[^/]*@)?([^/]*)\/?(.*)$/s.exec(attributes.get('url') ?? '') ?? [];
  return {
    protocol: attributes.get('protocol') ?? protocol,
    host: attributes.get('host') ?? host,
    path: (attributes.get('path') ?? path) || undefined,
  };
}

/** Always a username and password, which every version of git takes, so no capability is announced. */
export function formatCredential({ username, password, password_expiry_utc }: Credential): string {
  if (/[\n\r\0]/.test(username + password))
    throw failed('the credential holds a line break or NUL, so it was not used');
  const expiry = password_expiry_utc === undefined ? '' : `password_expiry_utc=${Math.floor(password_expiry_utc)}\n`;
  return `username=${username}\npassword=${password}\n${expiry}`;
}
